package orchestrator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/vrfbench"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

type benchOptions struct {
	rings          []int
	quorum, rounds int
	native         string
	json           bool
}

func benchCommand() *cobra.Command {
	o := new(benchOptions)
	command := &cobra.Command{
		Use:     "bench",
		Short:   "Time the ring VRFs on this machine, beside native ark-vrf",
		Long:    "Time the ring VRFs on this machine, beside native ark-vrf. Nothing is downloaded.\n\n" + vrfbench.HowToCompare,
		Example: "  orchestrator bench\n  orchestrator bench --native ~/ark --rings 64,255,1023 --json",
		Args:    cobra.NoArgs,
		RunE:    cli.Action(func(command *cobra.Command, _ []string) error { return o.run(command) }),
	}
	flags := command.Flags()
	flags.IntSliceVar(&o.rings, "rings", []int{255}, "the `SIZES` of ring, with commas between them")
	flags.IntVar(&o.quorum, "quorum", 32, "how many keys sign; without this flag, all those of a smaller ring do")
	flags.IntVar(&o.rounds, "rounds", 5, "how many whole quorums to time; other operations get three samples a round")
	flags.StringVar(&o.native, "native", "", "the `DIR` in which npm installed native ark-vrf")
	flags.BoolVar(&o.json, "json", false, "print one JSON object")
	return command
}

func (o *benchOptions) run(command *cobra.Command) error {
	options := vrfbench.Options{Rounds: o.rounds, Passes: 3, Slice: 20 * time.Millisecond}
	for _, ring := range o.rings {
		size := vrfbench.Size{Ring: ring, Quorum: o.quorum}
		if !command.Flags().Changed("quorum") {
			size.Quorum = min(o.quorum, ring)
		}
		options.Sizes = append(options.Sizes, size)
	}
	if err := options.Check(); err != nil {
		return cli.BadInput(err)
	}
	ctx, here, screen := command.Context(), folder.Here(), status.On(command.ErrOrStderr())
	report := &vrfbench.Report{CPU: here.Host.CPU, Platform: here.Host.OS + "/" + here.Host.Arch, Go: here.Build.Go, Version: here.Build.Version}
	peer, err := o.startNative(ctx)
	if err != nil {
		report.NativeNotes = []string{err.Error()}
		fmt.Fprintf(screen, "Native ark-vrf is left out: %v.\n%s\n", err, vrfbench.HowToCompare)
	} else {
		defer peer.Close()
		report.Compared(peer)
	}
	if err := screen.Step("Timing the ring VRFs; keep the machine idle", func(progress func(string)) (err error) {
		report.Results, err = vrfbench.Run(ctx, options, peer, progress)
		return err
	}); err != nil {
		return err
	}
	if o.json {
		return json.NewEncoder(command.OutOrStdout()).Encode(report)
	}
	_, err = io.WriteString(command.OutOrStdout(), report.Table())
	return err
}

func (o *benchOptions) startNative(ctx context.Context) (*vrfbench.Native, error) {
	if o.native == "" {
		return nil, errors.New("--native was not given")
	}
	return vrfbench.StartNative(ctx, o.native)
}
