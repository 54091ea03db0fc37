package orchestrator

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// saveInterval is the most work that a kill costs a campaign.
const saveInterval = 10 * time.Second

// runRecorded plays what the folder of --out lacks, and reports on all that it then holds.
func (o *campaignOptions) runRecorded(command *cobra.Command, c *campaign.Campaign) (err error) {
	if o.out == "" {
		o.out = newFolderName("campaign", o.shard)
	}
	dir, err := folder.OpenCampaign(o.out)
	if err != nil {
		return refusal(err)
	}
	defer func() { err = errors.Join(err, dir.Close()) }()
	record, err := o.record(c)
	if err != nil {
		return cli.BadInput(fmt.Errorf("%w: %w", folder.ErrRefused, err))
	}
	if err := saveRecord(dir, record); err != nil {
		return err
	}
	fmt.Fprintln(command.ErrOrStderr(), "Results:", o.out)
	resume := "To resume, run the same command with --out " + shellescape.Quote(o.out)
	cli.Advise(command, resume)
	record.Resume(c)
	saved := time.Now()
	_, err = o.play(command, c, record.Left(), func() {
		if time.Since(saved) > saveInterval {
			_ = saveRecord(dir, record) // The last one reports a disk that stays full.
			saved = time.Now()
		}
	}, func(*campaign.Summary) error {
		err := recordVerdict(record)
		if record.Left() > 0 {
			err = fmt.Errorf("interrupted, with no failure so far\n%s", resume)
		}
		return errors.Join(err, saveRecord(dir, record))
	})
	if errors.Is(err, campaign.ErrCannotRun) {
		return cli.BadInput(err)
	}
	_, unwritten := io.WriteString(command.OutOrStdout(), describeRecord(record))
	return errors.Join(err, unwritten)
}

// record returns the one in the folder of --out, or a new one.
func (o *campaignOptions) record(c *campaign.Campaign) (*campaign.Record, error) {
	terms := campaign.Terms{Seed: o.seed, Schedules: o.schedules}
	for _, p := range c.Protocols {
		terms.Protocols = append(terms.Protocols, p.Name)
	}
	slices.Sort(terms.Protocols)
	terms.Protocols = slices.Compact(terms.Protocols)
	switch record, err := readRecord(o.out); {
	case errors.Is(err, fs.ErrNotExist):
		return campaign.NewRecord(terms, o.shard, program.Hash()), nil
	case err != nil:
		return nil, err
	case !record.Terms.Equal(terms):
		return nil, fmt.Errorf("%s holds another campaign; resume that one with %v, or name another folder with --out", o.out, record.Terms)
	case record.Shard.IsZero() && record.Source != program.Hash():
		return nil, fmt.Errorf("other code played the campaign in %s, so its verdict says nothing of this code; name another folder with --out", o.out)
	default:
		return record, folder.CheckResume(o.out, record.Shard, o.shard, record.Source)
	}
}

func readRecord(dir string) (*campaign.Record, error) {
	data, err := folder.ReadCampaign(dir)
	if err != nil {
		return nil, err
	}
	record, err := campaign.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, folder.CampaignFile), err)
	}
	return record, nil
}

func saveRecord(dir *folder.Campaign, record *campaign.Record) error {
	data, err := record.Encode()
	if err != nil {
		return err
	}
	return dir.Save(data)
}

// recordVerdict judges only a whole and finished campaign by its idle protocols, since other schedules may complete operations.
func recordVerdict(r *campaign.Record) error {
	if !r.Shard.IsZero() || r.Left() > 0 {
		return failureOf(r.Played.Failure)
	}
	return verdict(&r.Played)
}

// describeRecord says Passed only of a whole and finished campaign.
func describeRecord(r *campaign.Record) string {
	first, count := r.Seeds()
	switch s := &r.Played; {
	case s.Failure != nil || r.Shard.IsZero() && r.Left() == 0:
		return describeCampaign(first, s)
	case r.Shard.IsZero():
		return describeCounts(first, s) + fmt.Sprintf("\nUnfinished: no failure in the first %d of %d schedules.\n", s.Schedules, count)
	default:
		return describeCounts(first, s) + fmt.Sprintf("\nPart %v has played %d of its %d schedules with no failure. A part has no verdict.\n%s\n",
			r.Shard, s.Schedules, count, howToMerge())
	}
}
