package pooled

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// IsFaultKey reports whether a key's values are episodes, such as "6 at 3s for 2s".
func IsFaultKey(key string) bool { return strings.HasPrefix(key, "faults.") }

// Episodes returns those of a value of such a key. Their times count from the start of the measured window.
func (v Value) Episodes() []experiment.Fault {
	return experiment.Params{Faults: map[string]experiment.Faults{
		"faults.crash": {Crash: v.Text}, "faults.broker": {Broker: v.Text}, "faults.partition": {Partition: v.Text}, "faults.loss": {Loss: v.Text},
	}[v.Key]}.PlannedFaults()
}

// compareEpisodes goes by size, then start, then end, where text would put 16 before 6 and 2s before 500ms.
func compareEpisodes(a, b Value) int {
	return slices.CompareFunc(a.Episodes(), b.Episodes(), func(a, b experiment.Fault) int {
		return cmp.Or(cmp.Compare(a.Validators, b.Validators), cmp.Compare(a.Share, b.Share), cmp.Compare(a.From, b.From), cmp.Compare(a.Until, b.Until))
	})
}

// HasTimedFaults reports whether a fault begins or ends during the load, which is then not meant to be steady.
func (p *Point) HasTimedFaults() bool {
	return slices.ContainsFunc(p.Params.PlannedFaults(), experiment.Fault.Timed)
}

// Drifted reports whether the payments drifted with no timed fault and no saturation to explain it.
func (p *Point) Drifted() bool { return p.Drifting && !p.HasTimedFaults() && !p.Saturated() }

// Forgot reports whether validators that restarted with no store explain a trial's failed audit, which is then a
// result and no bug. They do so only beyond the model: within it they are among the f that a protocol must bear.
func Forgot(r experiment.Result) bool {
	return !r.Audit.OK && r.BeyondModel && r.Params.Store == experiment.Memory && r.Faults != nil && r.Faults.Restarts > 0
}

func (p *Point) addStore(s *experiment.StoreUse) {
	if s == nil {
		return
	}
	sum := cmp.Or(p.Store, new(experiment.StoreUse))
	sum.Commits += s.Commits
	sum.Records += s.Records
	sum.Bytes += s.Bytes
	if s.Commits > 0 {
		sum.CommitMs += (s.CommitMs - sum.CommitMs) * float64(s.Commits) / float64(sum.Commits)
	}
	p.Store = sum
}

func (p *Point) addFaults(f *experiment.FaultCount) {
	if f == nil {
		return
	}
	sum := cmp.Or(p.Faults, new(experiment.FaultCount))
	sum.Crashes += f.Crashes
	sum.Restarts += f.Restarts
	sum.BrokerRestarts += f.BrokerRestarts
	sum.FramesLost += f.FramesLost
	sum.SkewMs = max(sum.SkewMs, f.SkewMs)
	p.Faults = sum
}

// CommitMs returns the mean time of all commits, or NaN if there was none.
func (p *Point) CommitMs() float64 {
	if p.Store == nil || p.Store.Commits == 0 {
		return math.NaN()
	}
	return p.Store.CommitMs
}
