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
func (r *runner) search(ctx context.Context, j *job) (experiment.Result, []experiment.Sample, error) {
	s := &search{runner: r, job: j}
	result, samples, err := capacity.Find(j.Trial, func(probe experiment.Trial) (experiment.Result, []experiment.Sample, error) {
		return s.probe(ctx, probe)
	}, func(probe experiment.Probe) { r.progress.probe(j, probe, !s.measuring) })
	if errors.Is(err, errOtherHost) {
		r.progress.note(j, errOtherHost.Error()+", so the search starts over")
		if err := r.results.DropProbes(j.ID, 0); err != nil {
			return result, nil, folderError{err}
		}
		return r.search(ctx, j)
	}
	result.Host.WallSeconds, result.Host.Jobs = s.seconds, s.jobs
	return result, samples, err
}

type search struct {
	*runner
	job *job
	// probes counts those so far, seconds is their time, and jobs the highest Host.Jobs among them.
	probes, jobs int
	seconds      float64
	// measuring is true once the saved probes are used up. savedOn is the host of the last of them, if any.
	measuring bool
	savedOn   *host
}

func (s *search) probe(ctx context.Context, probe experiment.Trial) (result experiment.Result, samples []experiment.Sample, err error) {
	defer func() {
		s.probes, s.seconds, s.jobs = s.probes+1, s.seconds+result.Host.WallSeconds, max(s.jobs, result.Host.Jobs)
	}()
	if !s.measuring {
		if result, samples, ok := s.results.Probe(s.job.ID, s.probes); ok && result.ID == probe.ID && result.Params == probe.Params {
			s.savedOn = new(hostOf(&result.Host))
			return result, samples, nil
		}
		s.measuring = true
		if err := s.results.DropProbes(s.job.ID, s.probes); err != nil {
			return result, nil, folderError{err}
		}
	}
	result, samples, err = s.run(ctx, s.job, probe, func(stage string) {
		s.progress.stage(s.job, fmt.Sprintf("at %v a second, %s", probe.Params.Load.Rate, stage))
	})
	if err != nil {
		return result, nil, err
	}
	if s.savedOn != nil && *s.savedOn != hostOf(&result.Host) {
		return result, nil, errOtherHost
	}
	if err := s.results.SaveProbe(s.job.ID, s.probes, result, samples); err != nil {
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
