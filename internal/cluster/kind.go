package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/cluster/doctor"
	"github.com/stealthdust/testbed/internal/cluster/image"
	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// provision gives the run a kind cluster with the image on its nodes: the kept one, or else a new one.
// All that can fail quickly comes before the cluster, which takes most of a minute.
func (r *Runtime) provision(ctx context.Context) error {
	engine, err := CheckMachine(ctx, r.size, r.options.AssumeRoom, r.screen)
	if err != nil {
		return err
	}
	cluster := kind.Kept
	exists, err := cluster.Exists()
	if err != nil {
		return err
	}
	if exists {
		fmt.Fprintf(r.screen, "Using the kind cluster %s, which stays\n", cluster)
		if r.options.NodeImage != "" {
			fmt.Fprintln(r.screen, "It has its nodes already, so --node-image has no effect")
		}
		if r.client, err = Open(cluster, r.options.Namespace); err != nil {
			return fmt.Errorf("%w\nTo start afresh: %s cluster down", err, program.Name())
		}
		if r.sets, err = r.installed(ctx); err != nil || len(r.sets) > 0 {
			return err
		}
	}
	archive, err := r.findImage(ctx, engine, exists)
	if err != nil {
		return err
	}
	if !exists {
		if cluster, err = r.create(ctx); err != nil {
			return err
		}
	}
	if archive == nil {
		return nil
	}
	return r.screen.Step("Loading "+r.objects.Sets.Image(), func(func(string)) error { return cluster.Load(ctx, archive) })
}

// findImage returns the archive to load, or nil if that is left to the nodes of a cluster that exists.
func (r *Runtime) findImage(ctx context.Context, engine kind.Engine, clusterExists bool) (archive []byte, err error) {
	switch name := r.objects.Sets.Image(); {
	case name == unbuilt:
		built, err := BuildImage(ctx, r.screen, image.Agents, engine.Architecture)
		if err == nil {
			archive, err = built.Archive()
		}
		if err != nil {
			return nil, err
		}
		return archive, r.render(built.Name(), engine.Cores)
	case !clusterExists || kind.HasImage(ctx, name):
		err = r.screen.Step("Fetching "+name, func(func(string)) (err error) {
			if err = kind.Pull(ctx, name); err == nil {
				archive, err = kind.Save(ctx, name)
			}
			return err
		})
	}
	return archive, cmp.Or(err, r.render(unbuilt, engine.Cores))
}

func (r *Runtime) create(ctx context.Context) (cluster kind.Cluster, err error) {
	if cluster = kind.Temporary(token()); r.options.Keep {
		cluster = kind.Kept
	}
	if err = r.note(folder.Claim{Cluster: string(cluster)}); err != nil {
		return "", err
	}
	if r.client, err = Up(ctx, cluster, r.size, r.options, r.screen); err != nil {
		if left, _ := cluster.Exists(); left && !r.options.Keep { // Close then tries again, or keeps the note.
			r.made = cluster
		}
		return "", err
	}
	r.made = cluster
	return cluster, r.client.CreateNamespace(ctx)
}

// CheckMachine returns Docker's if it has room for a run on kind, and shows the warnings.
func CheckMachine(ctx context.Context, size Size, assumeRoom bool, screen status.Screen) (engine kind.Engine, err error) {
	var findings doctor.Findings
	err = screen.Step("Checking this machine", func(func(string)) (err error) {
		if engine, err = kind.FindEngine(ctx); err != nil || assumeRoom {
			return err
		}
		findings = size.examine(engine)
		return findings.Err()
	})
	findings.Print(screen, doctor.Warning, doctor.Warning)
	return engine, err
}

// BuildImage is image.Build as a step.
func BuildImage(ctx context.Context, screen status.Screen, contents image.Contents, architectures ...string) (built *image.Image, err error) {
	err = screen.Step("Building the image", func(func(string)) (err error) {
		built, err = image.Build(ctx, contents, architectures...)
		return err
	})
	return built, err
}

// Up creates a kind cluster and waits for its nodes, or leaves nothing of it.
func Up(ctx context.Context, cluster kind.Cluster, size Size, options Options, screen status.Screen) (client *kube.Client, err error) {
	layout, nodeImage := size.Layout(), cmp.Or(options.NodeImage, kind.DefaultNodeImage)
	name := fmt.Sprintf("Creating the kind cluster %s with %s", cluster, display.Plural(layout.Nodes(), "node"))
	err = screen.Step(name, func(report func(string)) error {
		report("fetching the node image")
		if err := kind.Pull(ctx, nodeImage); err != nil {
			return fmt.Errorf("%w\nName another with --node-image", err)
		}
		if err := cluster.Create(ctx, layout, nodeImage, options.Kubeconfig, report); err != nil {
			return err
		}
		if client, err = Open(cluster, options.Namespace); err == nil {
			err = client.AwaitNodes(ctx, layout.Nodes(), report)
		}
		if err != nil {
			return errors.Join(err, cluster.Delete(options.Kubeconfig))
		}
		return nil
	})
	return client, err
}

// Down deletes a kind cluster.
func Down(cluster kind.Cluster, kubeconfig string, screen status.Screen) error {
	return screen.Step(fmt.Sprintf("Deleting the kind cluster %s", cluster), func(func(string)) error { return cluster.Delete(kubeconfig) })
}

// Open returns a client for a kind cluster, whatever the user's kubeconfig says.
func Open(cluster kind.Cluster, namespace string) (*kube.Client, error) {
	kubeconfig, err := cluster.Kubeconfig()
	if err != nil {
		return nil, err
	}
	return kube.FromKubeconfig(kubeconfig, namespace)
}
