package sweep

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// maxErrorsInARow ends a sweep whose live runtime has evidently broken.
const maxErrorsInARow = 3

// A job is a trial that a run has to settle.
type job struct {
	experiment.Trial
	demand demand
	// number counts the jobs in the order in which they first began, from 1.
	number int
	// began is zero unless it is running.
	began time.Time
	// abreast is the most jobs that have run at one time since it began, itself included.
	abreast atomic.Int64
	// postponed is true once it has run out of memory beside others.
	postponed bool
}

func jobsOf(trials []experiment.Trial) []*job {
	jobs := make([]*job, len(trials))
	for i, trial := range trials {
		jobs[i] = &job{Trial: trial, demand: demandOf(&trial.Params)}
	}
	return jobs
}

// simulated is true of a job whose figures do not depend on what else the machine does.
func (j *job) simulated() bool { return isSimulated(j.Trial) }

func (j *job) alone() bool { return j.abreast.Load() <= 1 }

func (j *job) budget(room usage.MemoryLimit) budget {
	return budget{params: &j.Params, demand: j.demand, room: room, here: j.simulated() || j.Params.Runtime == experiment.Local}
}

// share returns the part of the room that the job needs, with a margin for the error of its estimate. Jobs run side by side
// only while their shares add up to 1 at most.
func (j *job) share(room usage.MemoryLimit) float64 {
	if b := j.budget(room); !b.refuses() {
		return min(1, doubt*b.filled())
	}
	return 0
}

// A queue decides which jobs run when. Simulated ones run side by side, and any other has the machine to itself.
type queue struct {
	// all holds the jobs in the order of the experiment, and waiting in the order in which they should begin.
	all, waiting, running []*job
	// width is how many may run at once. It is below widest after the estimates of memory have proved too low.
	width, widest int
	begun         int
	// errorsInARow counts the live jobs that could not be run since a job last succeeded.
	errorsInARow int
}

// newQueue puts the longest jobs of each repeat first if they run side by side, so that the run does not end with one long job
// on one core. Repeats stay in order, so that an interrupted run has the first of every setting.
func newQueue(trials []experiment.Trial, width int) *queue {
	q := &queue{all: jobsOf(trials), width: width, widest: width}
	q.waiting = slices.Clone(q.all)
	for rest := q.waiting; width > 1 && len(rest) > 0; {
		length := slices.IndexFunc(rest, func(j *job) bool { return !j.simulated() || j.Repeat != rest[0].Repeat })
		if length < 0 {
			length = len(rest)
		}
		slices.SortStableFunc(rest[:length], func(a, b *job) int { return cmp.Compare(b.demand.work, a.demand.work) })
		rest = rest[max(1, length):]
	}
	return q
}

// next returns a job that may begin now, and counts it as running. It returns nil if there is none until another has ended.
func (q *queue) next(room usage.MemoryLimit) *job {
	at := q.admissible(room)
	if at < 0 {
		return nil
	}
	j := q.waiting[at]
	q.waiting, q.running = slices.Delete(q.waiting, at, at+1), append(q.running, j)
	if j.began = time.Now(); j.number == 0 {
		q.begun++
		j.number = q.begun
	}
	j.abreast.Store(0)
	for _, other := range q.running {
		other.abreast.Store(max(other.abreast.Load(), int64(len(q.running))))
	}
	return j
}

// admissible returns the index of the first waiting job that fits beside the running ones, or -1. None overtakes a live job.
func (q *queue) admissible(room usage.MemoryLimit) int {
	switch {
	case len(q.waiting) == 0 || len(q.running) >= q.width:
		return -1
	case len(q.running) == 0:
		return 0
	case !q.running[0].simulated():
		return -1
	}
	free := 1.0
	for _, j := range q.running {
		free -= j.share(room)
	}
	for i, j := range q.waiting {
		if !j.simulated() {
			break
		} else if j.share(room) <= free {
			return i
		}
	}
	return -1
}

func (q *queue) stop(j *job) {
	q.running, j.began = slices.DeleteFunc(q.running, func(other *job) bool { return other == j }), time.Time{}
}

// postpone takes back a job that ran out of memory beside others. It goes first, and half as many run at once from now on.
func (q *queue) postpone(j *job) {
	q.stop(j)
	j.postponed = true
	q.waiting, q.width = slices.Insert(q.waiting, 0, j), min(q.width, int(j.abreast.Load())/2)
}

// end takes a job that is stored. A simulated one that fails leaves nothing broken behind it, so it ends no run. Which trials
// get a result thus depends neither on the width nor on the division into parts.
func (q *queue) end(j *job, failure error) {
	q.stop(j)
	switch tooBig := errors.Is(failure, errTooBig); {
	case failure == nil:
		q.errorsInARow = 0
	case tooBig && j.postponed: // It explains why others had no room beside it.
		q.width = q.widest
	case !tooBig && !j.simulated():
		if q.errorsInARow++; q.broken() {
			q.waiting = nil
		}
	}
}

func (q *queue) broken() bool { return q.errorsInARow == maxErrorsInARow }

func (q *queue) unfinished() []*job { return slices.Concat(q.running, q.waiting) }
