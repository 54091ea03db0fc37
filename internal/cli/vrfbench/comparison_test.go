package vrfbench

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// A machine has a speed that a test sets, and a log of the turns taken on it.
type machine struct {
	slowness time.Duration
	log      []string
}

func (m *machine) timeE() (time.Duration, error) { return m.slowness * 100 * time.Microsecond, nil }

// A scripted implementation has fixed costs in milliseconds, and runs on a machine that is slower in each round.
type scripted struct {
	*machine
	label string
	costs map[Operation]time.Duration
}

func (s scripted) name() string { return s.label }

func (s scripted) has(op Operation) bool { return op == WholeQuorum || s.costs[op] != 0 }

func (s scripted) begin(_ Size, round int) error {
	s.slowness = time.Duration(round + 1)
	return nil
}

func (s scripted) time(op Operation, first, calls int) (time.Duration, error) {
	if s.log = append(s.log, fmt.Sprintf("%s %s %d+%d", s.label, op, first, calls)); s.costs[op] < 0 {
		return 0, errors.New("a wrong verdict")
	}
	return s.slowness * s.costs[op] * time.Duration(calls) * time.Millisecond, nil
}

func scriptedRace() (*comparison, *machine) {
	m := new(machine)
	return newComparison(Options{Passes: 1, Slice: 50 * time.Millisecond}, Size{Ring: 10, Quorum: 2}, []implementation{
		scripted{m, "ours", map[Operation]time.Duration{Ring: 2, Eval: 1, Prove: 8, RingAndProve: 10, Verify: 3, Batch: 8, BadBatch: 9}},
		scripted{m, nativeName, map[Operation]time.Duration{Ring: 30, Eval: 2, RingAndProve: 70, Verify: 6, Batch: 10}},
	}, m.timeE), m
}

func TestFiguresFollowFromTheCostsWhateverTheMachinesSpeed(t *testing.T) {
	r, _ := scriptedRace()
	for round := range 4 {
		if err := r.round(t.Context(), round); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
	}
	steady := func(x float64) Spread { return Spread{x, x, x, x, x} }
	figure := func(op Operation, scheme string, ms, ratio float64) Figure {
		f := Figure{op, scheme, 4, Spread{ms, 1.75 * ms, 2.5 * ms, 3.25 * ms, 4 * ms}, steady(10 * ms), nil}
		if ratio != 0 {
			f.NativeOverThis = new(steady(ratio))
		}
		return f
	}
	want := []Figure{
		figure(Ring, "ours", 2, 15), figure(Ring, nativeName, 30, 0),
		figure(Eval, "ours", 1, 2), figure(Eval, nativeName, 2, 0),
		figure(Prove, "ours", 8, 0),
		figure(RingAndProve, "ours", 10, 7), figure(RingAndProve, nativeName, 70, 0),
		figure(Verify, "ours", 3, 2), figure(Verify, nativeName, 6, 0),
		figure(Batch, "ours", 8, 1.25), figure(Batch, nativeName, 10, 0),
		figure(BadBatch, "ours", 9, 0),
		figure(WholeQuorum, "ours", 10*1+2*10+2+8, 5), figure(WholeQuorum, nativeName, 10*2+2*70+30+10, 0),
	}
	result := r.result()
	if !reflect.DeepEqual(result.Figures, want) || result.EMicroseconds.Median != 250 {
		t.Errorf("got E = %v and\n%v, want 250 and\n%v", result.EMicroseconds, result.Figures, want)
	}
	table := strings.Join(strings.Fields((&Report{Results: []Result{result}}).Table()), " ")
	if row := "whole-quorum ours 4 100 [70.0-130] 400 [400-400] 5.00 [5.00-5.00] native 4 500 [350-650] 2000 [2000-2000] -"; !strings.Contains(table, row) {
		t.Errorf("the table lacks %q: %s", row, table)
	}
}

func TestImplementationsTakeTurnsAtEachStepOfAQuorum(t *testing.T) {
	r, m := scriptedRace()
	var want []string
	for _, step := range []string{"eval 0+10", "ring+prove 0+1", "ring+prove 1+1", "ring 0+1", "batch 0+1"} {
		want = append(want, "ours "+step, "native "+step)
	}
	if err := r.wholeQuorum(t.Context()); err != nil || !slices.Equal(m.log, want) {
		t.Errorf("got %q and error %v, want %q", m.log, err, want)
	}
}

func TestAFailureOrAnInterruptEndsTheRace(t *testing.T) {
	r, _ := scriptedRace()
	r.implementations[1].(scripted).costs[Verify] = -1
	expect.Error(t, r.round(t.Context(), 0), "native, verify: a wrong verdict")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.round(ctx, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after an interrupt", err)
	}
}

func TestFiguresKeepThreeDigits(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 0.022149: "0.0221", 1: "1.00", 9.996: "10.0", 99.4: "99.4", 108499: "108000"} {
		if got := rounded(x); got != want {
			t.Errorf("%v: got %s, want %s", x, got, want)
		}
	}
}

func TestTimeAsleepDoesNotCount(t *testing.T) {
	const nap = 100 * time.Millisecond
	took, err := timeCalls(0, 1, func(int) error { time.Sleep(nap); return nil })
	if err != nil || took > nap/2 {
		t.Errorf("a nap of %v took %v, with error %v", nap, took, err)
	}
}
