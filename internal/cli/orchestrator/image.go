package orchestrator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	goruntime "runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/cluster/image"
	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/display/status"
)

type imageOptions struct {
	push, output, kind, tag string
	architectures           []string
}

func imageCommand() *cobra.Command {
	o := &imageOptions{}
	command := &cobra.Command{
		Use:     "image",
		Short:   "Build the pods' image, send it somewhere, and print its name",
		Example: "  orchestrator image --push registry.example.com/lab/stealthdust\n  orchestrator image --kind stealthdust --tag dev",
		Args:    cobra.NoArgs,
		RunE:    cli.Action(func(command *cobra.Command, _ []string) error { return o.execute(command) }),
	}
	flags := command.Flags()
	flags.StringVar(&o.push, "push", "", "push it to `REGISTRY/NAME`, with the credentials of 'docker login'")
	flags.StringVar(&o.output, "output", "", "write it to a `FILE` for 'docker load'")
	flags.StringVar(&o.kind, "kind", "", "load it into the kind cluster with this `NAME`")
	flags.StringVar(&o.tag, "tag", "", "use this `TAG` in place of the hash of its content")
	flags.StringSliceVar(&o.architectures, "arch", nil, "amd64, arm64, or both with a comma between (default both for --push, else this machine's)")
	command.MarkFlagsMutuallyExclusive("push", "output", "kind")
	return command
}

func (o *imageOptions) execute(command *cobra.Command) error {
	ctx, screen := command.Context(), status.On(command.ErrOrStderr())
	if err := o.check(); err != nil {
		return cli.BadInput(err)
	}
	if err := o.chooseArchitectures(ctx); err != nil {
		return err
	}
	built, err := cluster.BuildImage(ctx, screen, image.Everything, o.architectures...)
	if err != nil {
		return err
	}
	built.Tag = cmp.Or(o.tag, built.Tag)
	name := built.Name()
	switch {
	case o.push != "":
		err = screen.Step("Pushing it", func(func(string)) (err error) {
			name, err = built.Push(ctx, o.push)
			return err
		})
	case o.output != "" || o.kind != "":
		err = screen.Step("Storing it", func(func(string)) error { return o.store(ctx, built) })
	default:
		fmt.Fprintln(screen, "It was not stored. Use --push, --kind or --output.")
	}
	if err == nil {
		fmt.Fprintln(command.OutOrStdout(), name)
	}
	return err
}

func (o *imageOptions) check() error {
	for _, architecture := range o.architectures {
		if !slices.Contains(image.Architectures, architecture) {
			return fmt.Errorf("--arch: %q is neither %s", architecture, strings.Join(image.Architectures, " nor "))
		}
	}
	if len(o.architectures) > 1 && o.output+o.kind != "" {
		return errors.New("--arch: only a registry holds several architectures under one name")
	}
	if o.tag != "" && (strings.ContainsAny(o.tag, ":/@") || image.CheckName(image.Repository+":"+o.tag) != nil) {
		return fmt.Errorf("--tag: %q is not made of letters, digits, and _ . -", o.tag)
	}
	if o.push != "" {
		return image.CheckRepository(o.push)
	}
	return nil
}

func (o *imageOptions) chooseArchitectures(ctx context.Context) error {
	usual := []string{goruntime.GOARCH}
	if o.push != "" {
		usual = image.Architectures
	} else if o.kind != "" {
		engine, err := kind.FindEngine(ctx)
		if err != nil {
			return err
		}
		usual = []string{engine.Architecture}
	}
	if len(o.architectures) == 0 {
		o.architectures = usual
	}
	return nil
}

func (o *imageOptions) store(ctx context.Context, built *image.Image) error {
	archive, err := built.Archive()
	if err != nil {
		return err
	}
	if o.kind != "" {
		return kind.Cluster(o.kind).Load(ctx, archive)
	}
	return os.WriteFile(o.output, archive, 0o666)
}
