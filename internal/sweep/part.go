package sweep

import (
	"slices"

	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Divide keeps only the trials of one part. The division depends on the experiment and the build alone.
func (p *Plan) Divide(part shard.Shard) {
	const usualCores = 4
	if part.IsZero() {
		return
	}
	items := make([]shard.Item, len(p.Trials))
	for i, t := range p.Trials {
		items[i] = shard.Item{Name: t.ID, Seconds: scheduled(&t.Params).Seconds() + demandOn(&t.Params, usualCores).work}
	}
	own := part.Deal(items)
	p.Own = slices.DeleteFunc(slices.Clone(p.Trials), func(t experiment.Trial) bool { return !own[t.ID] })
	p.Part = folder.Part{Shard: part, Trials: len(p.Own)}
}

// Open is folder.OpenPart for the plan's part, or its whole experiment.
func (p *Plan) Open(dir string) (*folder.Writer, error) {
	return folder.OpenPart(dir, p.Experiment, p.TableFiles, p.Part)
}
