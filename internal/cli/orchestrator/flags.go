package orchestrator

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/input/textfile"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// defaultPods is the size that doctor and cluster up take.
const defaultPods = 200

var (
	onPods   = []experiment.Runtime{experiment.Kind, experiment.Kubernetes}
	overNATS = []experiment.Runtime{experiment.Kind, experiment.Kubernetes, experiment.Local}
)

// runtimesOf lists the flags that only some runtimes have a use for.
var runtimesOf = []struct {
	flag     string
	runtimes []experiment.Runtime
}{
	{"context", []experiment.Runtime{experiment.Kubernetes}}, {"node-image", []experiment.Runtime{experiment.Kind}},
	{"kubeconfig", onPods}, {"namespace", onPods}, {"image", onPods}, {"values", onPods}, {"keep", onPods}, {"assume-room", onPods},
	{"store", []experiment.Runtime{experiment.Local}},
	{"nats", overNATS}, {"metrics", overNATS}, {"wait", overNATS}, {"run", overNATS},
}

// checkFlags refuses a flag that would be ignored, since the run would then not be where its user thinks.
func checkFlags(command *cobra.Command, runtime experiment.Runtime) error {
	for _, f := range runtimesOf {
		if command.Flags().Changed(f.flag) && !slices.Contains(f.runtimes, runtime) {
			return cli.BadInput(fmt.Errorf("--%s has no effect on the %s runtime; add --runtime %s", f.flag, runtime, f.runtimes[len(f.runtimes)-1]))
		}
	}
	if flag := command.Flags().Lookup("namespace"); flag != nil && flag.Changed {
		if faults := validation.IsDNS1123Label(flag.Value.String()); faults != nil {
			return cli.BadInput(fmt.Errorf("--namespace: %s", strings.Join(faults, "; ")))
		}
	}
	return nil
}

func targetFlags(command *cobra.Command, target *kube.Target) {
	flags := command.Flags()
	flags.StringVar(&target.Kubeconfig, "kubeconfig", "", "the kubeconfig `FILE` (default as for kubectl)")
	flags.StringVar(&target.Context, "context", "", "the `NAME` of its context (default the current one)")
	flags.StringVar(&target.Namespace, "namespace", "", "the `NAME` of a namespace that exists (default the context's)")
}

func nodeImageFlag(command *cobra.Command, image *string) {
	command.Flags().StringVar(image, "node-image", "", "the `IMAGE` of a new kind cluster's nodes (default kind's own)")
}

func valuesFlag(command *cobra.Command, files *[]string) {
	command.Flags().StringArrayVar(files, "values", nil, "a `FILE` of Helm values, for resources, node selectors and tolerations; may be repeated")
}

func readValues(files []string) (layers []chart.Layer, err error) {
	for _, file := range files {
		text, err := textfile.Read(file)
		if err != nil {
			return nil, cli.BadInput(fmt.Errorf("--values: %w", err))
		}
		layers = append(layers, chart.Layer{Source: file, YAML: []byte(text)})
	}
	return layers, nil
}

func podsFlag(command *cobra.Command, pods *int) {
	command.Flags().IntVar(pods, "pods", defaultPods, "the number of validator pods")
}

func checkPods(pods int) error {
	const most = 100_000
	if pods < 1 || pods > most {
		return cli.BadInput(fmt.Errorf("--pods must be from 1 to %d", most))
	}
	return nil
}

// A podRuntime is the --runtime of the commands that run no experiment.
type podRuntime struct{ experiment.Runtime }

func (r *podRuntime) String() string { return string(r.Runtime) }
func (*podRuntime) Type() string     { return "kind|kubernetes" }

func (r *podRuntime) Set(text string) error {
	if r.Runtime = experiment.Runtime(text); !slices.Contains(onPods, r.Runtime) {
		return fmt.Errorf("it is neither %s nor %s", experiment.Kind, experiment.Kubernetes)
	}
	return nil
}
