package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/cluster/image"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// unbuilt stands for the image until there is one. If it comes out of the chart, the user has named none.
const unbuilt = image.Repository + ":unbuilt"

// render makes the run's objects, with the image that is used unless the user names one.
func (r *Runtime) render(imageName string, cores int) error {
	var flags struct {
		Image string            `json:"image,omitempty"`
		NATS  map[string]string `json:"nats,omitempty"`
	}
	if flags.Image = r.options.Image; r.options.NATS != "" {
		flags.NATS = r.options.natsValues()
	}
	text, err := json.Marshal(flags)
	if err != nil {
		return err
	}
	layers := slices.Concat([]chart.Layer{r.size.suggestions(imageName, cores)}, r.options.Values,
		[]chart.Layer{r.size.demands(), {Source: "the flags", YAML: text}})
	manifest, err := chart.Render(chart.Release{Name: r.run, Manager: kube.Manager}, layers...)
	if err == nil {
		r.objects, err = chart.Decode(manifest)
	}
	if err != nil {
		return fmt.Errorf("the chart cannot be filled in for run %s: %w", r.run, err)
	}
	return checkMemory(r.objects.Sets)
}

func (r *Runtime) checkOptions() error {
	for _, name := range []string{r.objects.Sets.Image(), r.options.NodeImage} {
		if err := image.CheckName(name); name != "" && err != nil {
			return fmt.Errorf("%q is no name of an image", name)
		}
	}
	if r.onKind && r.options.Kubeconfig != "" && !r.options.Keep {
		return errors.New("--kubeconfig has no effect on kind without --keep; to use its cluster, add --runtime kubernetes")
	}
	if r.objects.Sets.NATSSecret() == "" {
		return nil
	}
	if r.size.Brokers > 1 {
		return errors.New("cluster.brokers asks for several brokers, and there are none with a NATS server of your own")
	}
	if slices.ContainsFunc(r.plan.Trials, func(t experiment.Trial) bool { return t.Params.Faults.Broker != "" && !t.Params.VirtualTime() }) {
		return fleet.ErrForeignBroker
	}
	r.size.Brokers = 0
	addresses, _ := transport.Addresses(r.options.NATS) // There are none if the URL is in a Secret.
	for _, address := range addresses {
		host, _, _ := net.SplitHostPort(address)
		if ip, err := netip.ParseAddr(host); host == "localhost" || err == nil && ip.IsLoopback() {
			return fmt.Errorf("--nats: in a pod, %s is the pod itself; name the server as the pods see it", host)
		}
	}
	return nil
}

// checkMemory refuses what the cluster would, which could not say where a request that the user never wrote comes from.
func checkMemory(sets chart.Sets) error {
	for _, role := range chart.Roles {
		if sets[role] == nil {
			continue
		}
		resources := sets[role].Spec.Template.Spec.Containers[0].Resources
		if limit, request := resources.Limits.Memory(), resources.Requests.Memory(); !limit.IsZero() && limit.Cmp(*request) < 0 {
			return fmt.Errorf("--values: %s.resources limits memory to %v, below the request of %v, which follows from the experiment unless you set it", role, limit, request)
		}
	}
	return nil
}

func (r *Runtime) requireImage() error {
	if r.objects.Sets.Image() == unbuilt {
		return fmt.Errorf("the kubernetes runtime needs --image; '%s image --push REGISTRY/NAME' makes one and prints its name", program.Name())
	}
	return nil
}
