package sim_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// A footprint is what a stage of a trial took of the real host.
type footprint struct {
	cpu                 time.Duration
	allocated, messages uint64
}

func memStats() (stats runtime.MemStats) {
	runtime.GC()
	runtime.GC() // Pools are emptied in two steps.
	runtime.ReadMemStats(&stats)
	return stats
}

// load runs a trial. It returns the footprint of one stage, and then the most that one validator holds.
func load(b *testing.B, op experiment.Op, overrides ...string) (f footprint, held uint64) {
	s := simtest.New(b, overrides...)
	for _, id := range s.System.Trial.Validators { // Each is to hold all that it would hold in a pod.
		s.Machine(id).(intern.Sharer).Share(nil)
	}
	marks := map[string]footprint{}
	mark := func(stage string) {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		reading, err := usage.Read()
		if err != nil {
			b.Fatal(err)
		}
		marks[stage] = footprint{cpu: reading.CPU, allocated: stats.TotalAlloc}
	}
	r, err := s.Load(mark)
	if mark("end"); err != nil {
		b.Fatal(err)
	}
	stage := map[experiment.Op]struct {
		from, to string
		class    node.Class
	}{
		experiment.OpPay: {"paying", "settling", 0}, experiment.OpSettle: {"settling", "redeeming", 1},
		experiment.OpRedeem: {"redeeming", "end", 2},
	}[op]
	var started, completed int
	for _, sample := range r.Samples {
		if started++; sample.Outcome == experiment.Completed {
			completed++
		}
	}
	if completed < started*9/10 || r.Last().Stats.Messages[stage.class] == 0 {
		b.Fatalf("the trial did not do its work: %d of %d operations completed", completed, started)
	}
	from, to := marks[stage.from], marks[stage.to]
	f = footprint{to.cpu - from.cpu, to.allocated - from.allocated, r.Last().Stats.Messages[stage.class]}

	before := memStats().HeapAlloc
	for _, id := range node.Range(min(16, payment.RulesOf(s.System.Trial).Validators)) {
		if err := s.Apply(game.Move{Wipe: []node.ID{id}}); err != nil {
			b.Fatal(err)
		}
		after := memStats().HeapAlloc
		held, before = max(held, before-min(before, after)), after
	}
	runtime.KeepAlive(s)
	return f, held
}

// compare reports how a footprint grew, and fails if time or memory outgrew the messages by more than noise.
func compare(b *testing.B, small, large footprint) {
	const noise = 1.25
	messages := float64(large.messages) / float64(small.messages)
	cpu, allocated := float64(large.cpu)/float64(small.cpu), float64(large.allocated)/float64(small.allocated)
	b.ReportMetric(messages, "x-messages")
	b.ReportMetric(cpu, "x-time")
	b.ReportMetric(allocated, "x-allocated")
	b.ReportMetric(0, "ns/op")
	if max(cpu, allocated) > noise*messages {
		b.Errorf("messages grew %.1f times, but time %.1f times and memory %.1f times", messages, cpu, allocated)
	}
}

// BenchmarkTenTimesThePayments also fails if a validator holds too much for each fund. Every payment is from a
// fund of its own, and with a cycle that fund is settled and the payment redeemed. The cycles
// have modelled cryptography, since the real one would take hours. Run it with -benchtime 1x -timeout 2h.
func BenchmarkTenTimesThePayments(b *testing.B) {
	const payments, rate, maxBytesPerFund = 20_000, 20, 512
	for _, protocol := range []string{"stealthdust", "baseline"} {
		for _, cycle := range []bool{false, true} {
			b.Run(fmt.Sprintf("%s/cycle=%t", protocol, cycle), func(b *testing.B) {
				sharing := protocol == "baseline" && cycle
				if testing.Short() && sharing {
					b.Skip("it takes over 100 million messages")
				}
				run := func(payments int) (footprint, uint64) {
					return load(b, experiment.OpPay, "protocol="+protocol, "validators=16", map[bool]string{false: "crypto=ristretto", true: "crypto=modelled"}[cycle],
						fmt.Sprintf("load={rate: %d, duration: %ds, settlements: 0, redeems: 0, cycle: %t}", rate, payments/rate, cycle))
				}
				for b.Loop() {
					small, _ := run(payments / 10)
					large, held := run(payments)
					compare(b, small, large)
					// Secret sharing also keeps each dealer's last 256 instances, some megabytes however many funds there are.
					if b.ReportMetric(float64(held)/payments, "B/fund"); held > maxBytesPerFund*payments && !sharing {
						b.Errorf("a validator holds %d bytes a fund, and the target is %d", held/payments, maxBytesPerFund)
					}
				}
			})
		}
	}
}

// BenchmarkTenTimesTheValidators has real signatures and proofs. Run it with -benchtime 1x.
func BenchmarkTenTimesTheValidators(b *testing.B) {
	const (
		paying    = "load={rate: 5, duration: 20s, settlements: 0, redeems: 0}"
		settling  = "load={rate: 5, duration: 2s, settlements: 2, redeems: 0, messageLimit: 10000000}"
		redeeming = "load={rate: 5, duration: 2s, settlements: 0, redeems: 4}"
	)
	for _, c := range []struct {
		op                         experiment.Op
		load, protocol, candidates string
	}{
		{experiment.OpPay, paying, "stealthdust", "auto"},
		{experiment.OpPay, "load={rate: 50, duration: 20s, settlements: 0, redeems: 0}", "baseline", "auto"},
		{experiment.OpSettle, settling, "stealthdust", "auto"},
		{experiment.OpSettle, settling, "baseline", "auto"},
		// Each validator verifies a quorum, in a time that grows with V_m. The number of messages does not.
		{experiment.OpRedeem, redeeming, "stealthdust", "16"},
		{experiment.OpRedeem, redeeming, "baseline", "auto"},
	} {
		b.Run(fmt.Sprintf("%s/%s/candidates=%s", c.op, c.protocol, c.candidates), func(b *testing.B) {
			run := func(validators int) footprint {
				f, _ := load(b, c.op, "crypto=ristretto", "protocol="+c.protocol, fmt.Sprint("validators=", validators), "candidates="+c.candidates, c.load)
				return f
			}
			for b.Loop() {
				compare(b, run(16), run(160))
			}
		})
	}
}
