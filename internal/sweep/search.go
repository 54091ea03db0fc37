package sweep

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A folderError is one of storing a probe. It is not the trial's, and ends the run.
type folderError struct{ error }

var errOtherHost = errors.New("the saved probes were measured on other machines or another image")

// search finds a trial's highest rate, and resumes from the probes in the folder. A search depends on nothing but
// what its probes measured, so given those again it makes the same choices.
func (r *runner) search(ctx context.Context, trial experiment.Trial) (experiment.Result, []experiment.Sample, error) {
	s := &search{runner: r, id: trial.ID}
	result, samples, err := capacity.Find(trial, func(probe experiment.Trial) (experiment.Result, []experiment.Sample, error) {
		return s.probe(ctx, probe)
	}, func(probe experiment.Probe) { r.progress.probe(probe, !s.measuring) })
	if errors.Is(err, errOtherHost) {
		r.progress.note(errOtherHost.Error() + ", so the search starts over")
		if err := r.results.DropProbes(trial.ID, 0); err != nil {
			return result, nil, folderError{err}
		}
		return r.search(ctx, trial)
	}
	result.Host.WallSeconds = s.seconds
	return result, samples, err
}

type search struct {
	*runner
	id string
	// probes counts those so far, and seconds is their time.
	probes  int
	seconds float64
	// measuring is true once the saved probes are used up. savedOn is the host of the last of them, if any.
	measuring bool
	savedOn   *host
}

func (s *search) probe(ctx context.Context, probe experiment.Trial) (result experiment.Result, samples []experiment.Sample, err error) {
	defer func() { s.probes, s.seconds = s.probes+1, s.seconds+result.Host.WallSeconds }()
	if !s.measuring {
		if result, samples, ok := s.results.Probe(s.id, s.probes); ok && result.ID == probe.ID && result.Params == probe.Params {
			s.savedOn = new(hostOf(&result.Host))
			return result, samples, nil
		}
		s.measuring = true
		if err := s.results.DropProbes(s.id, s.probes); err != nil {
			return result, nil, folderError{err}
		}
	}
	result, samples, err = s.run(ctx, probe, func(stage string) {
		s.progress.stage(fmt.Sprintf("at %v a second, %s", probe.Params.Load.Rate, stage))
	})
	if err != nil {
		return result, nil, err
	}
	if s.savedOn != nil && *s.savedOn != hostOf(&result.Host) {
		return result, nil, errOtherHost
	}
	if err := s.results.SaveProbe(s.id, s.probes, result, samples); err != nil {
		return result, nil, folderError{err}
	}
	return result, samples, nil
}

// A host is what the probes of one search must have in common.
type host struct {
	machines, cores, brokers int
	memoryBytes              uint64
	images, costs            string
}

func hostOf(h *experiment.Host) host {
	if h.Sim != nil {
		return host{costs: h.Sim.Costs}
	}
	on := host{machines: h.Machines, cores: h.Cores, memoryBytes: h.MemoryBytes}
	if h.Pods != nil {
		on.brokers, on.images = h.Pods.Brokers, strings.Join(h.Pods.ImageIDs, " ")
	}
	return on
}
