package orchestrator

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

type mergeOptions struct {
	out     string
	partial bool
}

func mergeCommand() *cobra.Command {
	o := &mergeOptions{}
	command := &cobra.Command{
		Use:   "merge DIR... --out DIR",
		Short: "Join the parts that --shard made of a sweep or a campaign",
		Long: "Join the parts that --shard made of a sweep or a campaign.\n\n" +
			"The new folder, its report and the exit code are those of an undivided run. The parts must come from one experiment and one build, and are only read.",
		Example: "  orchestrator merge parts/* --out results/whole",
		Args:    cobra.MinimumNArgs(1),
		RunE:    cli.Action(o.execute),
	}
	command.Flags().StringVar(&o.out, "out", "", "the new `DIR` for the whole")
	command.Flags().BoolVar(&o.partial, "partial", false, "merge even if results are missing, into an unfinished folder that can be resumed")
	memoryFlag(command)
	return command
}

func (o *mergeOptions) execute(command *cobra.Command, dirs []string) error {
	if err := o.check(dirs); err != nil {
		return cli.BadInput(err)
	}
	if slices.ContainsFunc(dirs, folder.IsCampaign) {
		return o.mergeCampaign(command, dirs)
	}
	merger, err := folder.NewMerger(dirs)
	if err == nil {
		err = o.admit(command, merger.Gaps)
	}
	if err != nil {
		return cli.BadInput(err)
	}
	for _, note := range merger.Notes {
		fmt.Fprintln(command.ErrOrStderr(), note)
	}
	results, err := merger.Write(o.out)
	if err != nil {
		return refusal(err)
	}
	fmt.Fprintln(command.ErrOrStderr(), "Results:", o.out)
	if merger.Gaps != nil {
		fmt.Fprintf(command.ErrOrStderr(), "To run the missing trials here: %s run %s --out %s\n",
			command.Root().Name(), shellescape.Quote(filepath.Join(o.out, folder.ExperimentFile)), shellescape.Quote(o.out))
	}
	return errors.Join(conclude(command, o.out, nil), results.Close())
}

// check keeps the merge from writing into a part.
func (o *mergeOptions) check(dirs []string) error {
	if o.out == "" {
		return errors.New("name a new folder for the whole with --out")
	}
	out, err := filepath.Abs(o.out)
	if err != nil {
		return err
	}
	for _, dir := range dirs {
		part, err := os.Stat(dir)
		if err != nil {
			return fmt.Errorf("%w; name the folders that the parts wrote", err)
		}
		for above := out; above != filepath.Dir(above); above = filepath.Dir(above) {
			if info, err := os.Stat(above); err == nil && os.SameFile(info, part) {
				return fmt.Errorf("--out would write into %s, which is to be merged; name a new folder outside of it, and each part's own folder as an argument", dir)
			}
		}
	}
	return nil
}

// admit refuses gaps unless the user has asked for them, and then warns of them.
func (o *mergeOptions) admit(command *cobra.Command, gaps []string) error {
	if gaps == nil {
		return nil
	}
	list := strings.Join(gaps, "\n  ")
	if !o.partial {
		return fmt.Errorf("the parts do not make up the whole:\n  %s\nTo merge what there is into an unfinished folder, add --partial", list)
	}
	fmt.Fprintf(command.ErrOrStderr(), "Warning: the parts do not make up the whole:\n  %s\n", list)
	return nil
}

func (o *mergeOptions) mergeCampaign(command *cobra.Command, dirs []string) error {
	merged, err := joinRecords(dirs)
	if err == nil {
		err = o.admit(command, merged.Gaps)
	}
	if err == nil && folder.IsCampaign(o.out) {
		err = fmt.Errorf("%w: %s holds results already; name a new folder with --out", folder.ErrRefused, o.out)
	}
	if err != nil {
		return cli.BadInput(err)
	}
	dir, err := folder.OpenCampaign(o.out)
	if err != nil {
		return refusal(err)
	}
	if err := errors.Join(saveRecord(dir, merged.Whole), dir.Close()); err != nil {
		return err
	}
	fmt.Fprintln(command.ErrOrStderr(), "Results:", o.out)
	if merged.Gaps != nil {
		fmt.Fprintf(command.ErrOrStderr(), "To play the other schedules here: %s campaign %v --out %s\n", command.Root().Name(), merged.Whole.Terms, shellescape.Quote(o.out))
	}
	_, unwritten := io.WriteString(command.OutOrStdout(), describeRecord(merged.Whole))
	return errors.Join(recordVerdict(merged.Whole), failureOf(merged.Later), unwritten)
}

func joinRecords(dirs []string) (*campaign.Merged, error) {
	parts := make([]campaign.Part, len(dirs))
	for i, dir := range dirs {
		if !folder.IsCampaign(dir) {
			return nil, fmt.Errorf("%s has no %s, though another of the folders holds a campaign; name only the parts of one", dir, folder.CampaignFile)
		}
		record, err := readRecord(dir)
		if err != nil {
			return nil, err
		}
		parts[i] = campaign.Part{Record: record, Dir: dir}
	}
	return campaign.Merge(parts)
}

// refusal makes a folder that is refused the fault of the arguments.
func refusal(err error) error {
	if errors.Is(err, folder.ErrRefused) {
		return cli.BadInput(err)
	}
	return err
}
