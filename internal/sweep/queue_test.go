package sweep

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

var ample = usage.MemoryLimit{Bytes: 1 << 50}

func trialsOf(t *testing.T, sets ...string) []experiment.Trial {
	t.Helper()
	e, err := experiment.Parse("test", []byte("protocol: baseline\nvalidators: 9\nquorum: 3"), sets...)
	expect.NoError(t, err)
	return e.Trials
}

// rounds begins all that may begin, ends them together, and so on. It returns the indexes of each round's jobs.
func rounds(q *queue, room usage.MemoryLimit) string {
	var all []string
	for len(q.waiting) > 0 {
		var places []int
		for j := q.next(room); j != nil; j = q.next(room) {
			places = append(places, slices.Index(q.all, j))
		}
		for _, j := range slices.Clone(q.running) {
			q.end(j, nil)
		}
		all = append(all, fmt.Sprint(places))
	}
	return strings.Join(all, "")
}

func TestTheLongestTrialsOfARepeatBeginFirstUnlessTheyRunInTurn(t *testing.T) {
	trials := trialsOf(t, "runtime=sim", "load.rate=[10,1000,100]", "repeats=2")
	for width, want := range map[int]string{1: "[0][1][2][3][4][5]", 2: "[1 2][0 4][5 3]"} {
		if got := rounds(newQueue(trials, width), ample); got != want {
			t.Errorf("%d at a time run as %s, want %s", width, got, want)
		}
	}
}

func TestALiveTrialHasTheMachineToItself(t *testing.T) {
	trials := trialsOf(t, "runtime=sim", "seed=[1,2,3,4,5,6,7]")
	trials[2].Params.Runtime, trials[3].Params.Runtime = experiment.Local, experiment.Kind
	if got, want := rounds(newQueue(trials, 4), ample), "[0 1][2][3][4 5 6]"; got != want {
		t.Errorf("the trials run as %s, want %s", got, want)
	}
}

func TestTrialsRunSideBySideOnlyAsFarAsTheyFitTogether(t *testing.T) {
	room, q := usage.MemoryLimit{Bytes: 100 << 30}, newQueue(trialsOf(t, "runtime=sim", "seed=[1,2,3,4,5,6]"), 4)
	for i, share := range []float64{0.6, 0.6, 1.2, 0.3, 0.3, 0.3} {
		q.waiting[i].demand = demand{payments: share / doubt * unmeasuredShare * float64(room.Bytes)}
	}
	if got, want := rounds(q, room), "[0 3][1 4][2][5]"; got != want {
		t.Errorf("the trials run as %s, want %s", got, want)
	}
}

func TestFewerRunAtOnceAfterTheMemoryRanOutUntilOneProvesTooBig(t *testing.T) {
	for failure, want := range map[error]string{nil: "[0][2][3]", errTooBig: "[0 2][3]"} {
		q := newQueue(trialsOf(t, "runtime=sim", "seed=[1,2,3,4]"), 2)
		first, second := q.next(ample), q.next(ample)
		q.postpone(first)
		q.postpone(second)
		if again := q.next(ample); again != second || !again.alone() || again.number != 2 || q.next(ample) != nil {
			t.Fatalf("%+v runs next, want the second trial alone", again)
		}
		if q.end(second, failure); rounds(q, ample) != want {
			t.Errorf("after the failure %v the trials do not run as %s", failure, want)
		}
	}
}

func TestATrialThatIsRefusedForItsSizeDoesNotExplainWhyOthersHadNoRoom(t *testing.T) {
	q := newQueue(trialsOf(t, "runtime=sim", "seed=[1,2,3,4,5]"), 2)
	first, second := q.next(ample), q.next(ample)
	q.postpone(first)
	q.end(second, nil)
	q.end(q.next(ample), nil)
	q.end(q.next(ample), errTooBig)
	if got, want := rounds(q, ample), "[3][4]"; got != want {
		t.Errorf("the trials run as %s, want %s", got, want)
	}
}
