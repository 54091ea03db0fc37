package sweep

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// progress writes a line for each finished trial, with an estimate of the time that is left.
type progress struct {
	screen  status.Screen
	swept   []string
	total   int
	pending []experiment.Trial
	// overheads holds how much longer than their schedule each kind of trial has taken.
	overheads map[kind]overhead
}

// A kind is the trials that are expected to overrun their schedule alike.
type kind struct {
	protocol experiment.Protocol
	strategy experiment.Strategy
	runs     int
}

func kindOf(p *experiment.Params) kind {
	const usualProbes = 12
	if p.Load.Rate == experiment.MaxRate {
		return kind{p.Protocol, p.Adversary.Strategy, usualProbes}
	}
	return kind{p.Protocol, p.Adversary.Strategy, 1}
}

type overhead struct {
	sum    time.Duration
	trials int
}

// firstOverhead is the guess for each run of a kind that has not run yet.
const firstOverhead = 2 * time.Second

func newProgress(screen status.Screen, all, pending []experiment.Trial) *progress {
	params := make([]experiment.Params, len(all))
	for i := range all {
		params[i] = all[i].Params
	}
	p := &progress{screen: screen, swept: experiment.Swept(params), total: len(all), pending: pending, overheads: map[kind]overhead{}}
	if done := len(all) - len(pending); done > 0 {
		fmt.Fprintf(screen, "Trials already done: %d\n", done)
	}
	if len(all) > 0 && all[0].Params.Runtime == experiment.Sim { // Nothing tells its pace before a trial has run.
		fmt.Fprintf(screen, "Trials to run: %d\n", len(pending))
	} else {
		fmt.Fprintf(screen, "Trials to run: %d, in about %v\n", len(pending), p.left())
	}
	return p
}

func (p *progress) stage(stage string) { p.screen.Show(p.heading() + ": " + stage) }

// probe writes a line for each, since a search takes minutes.
func (p *progress) probe(probe experiment.Probe, saved bool) {
	outcome := fmt.Sprintf("sustained, p50 %.0f ms, CPU %.0f%%", probe.P50Ms, 100*probe.Utilization)
	if !probe.Sustained {
		outcome = "not sustained: " + probe.Why
	}
	if probe.AuditFailed {
		outcome += "; audit failed"
	}
	if saved {
		outcome += " (saved earlier)"
	}
	p.note(fmt.Sprintf("at %v a second, %s", probe.Rate, outcome))
}

func (p *progress) note(text string) {
	p.screen.Clear()
	fmt.Fprintf(p.screen, "  %s: %s\n", p.heading(), text)
}

// retry writes a line for an invalid trial that gets another try.
func (p *progress) retry(r *experiment.Result, try int) {
	p.screen.Clear()
	fmt.Fprintf(p.screen, "✗ %s: %s (try %d of %d follows)\n", p.heading(), r.Error, try, maxTries)
}

func (p *progress) finish(r *experiment.Result, took time.Duration) {
	mark, outcome := "✓", fmt.Sprintf("%d of %d paid", r.Pay.Completed, r.Pay.Started)
	if s := r.Search; s != nil && s.Rate > 0 {
		outcome = fmt.Sprintf("sustained %v a second, %s", s.Rate, outcome)
	} else if s != nil {
		outcome = "found no sustained rate"
	}
	switch {
	case r.Status != experiment.StatusOK:
		mark, outcome = "✗", r.Error
	case r.Params.Adversary.Strategy.HasGoal():
		outcome = fmt.Sprintf("%s won %d of %d attempts", r.Params.Adversary.Strategy, r.Attack.Successes, r.Attack.Attempts)
	case !r.Audit.OK:
		mark, outcome = "✗", outcome+", audit failed"
	case r.Pay.LatencyMs != nil:
		outcome += fmt.Sprintf(", p50 %.0f ms", r.Pay.LatencyMs.P50)
	}
	line := fmt.Sprintf("%s %s: %s", mark, p.heading(), outcome)
	o := p.overheads[kindOf(&r.Params)]
	p.overheads[kindOf(&r.Params)] = overhead{sum: o.sum + took - scheduled(&r.Params), trials: o.trials + 1}
	if p.pending = p.pending[1:]; len(p.pending) > 0 {
		line += fmt.Sprintf(" (about %v left)", p.left())
	}
	p.screen.Clear()
	fmt.Fprintln(p.screen, line)
	if r.Search != nil && r.Status == experiment.StatusOK {
		fmt.Fprintln(p.screen, "  limit:", r.Search.Reason)
	}
	if r.Settle.Skipped != "" {
		fmt.Fprintln(p.screen, "  settlements skipped:", r.Settle.Skipped)
	}
	if r.Redeem.Skipped != "" {
		fmt.Fprintln(p.screen, "  redeems skipped:", r.Redeem.Skipped)
	}
}

// heading names the current trial by its place, and by the keys that vary.
func (p *progress) heading() string {
	params, total := &p.pending[0].Params, strconv.Itoa(p.total)
	words := []string{fmt.Sprintf("[%*d/%s]", len(total), p.total-len(p.pending)+1, total), string(params.Protocol)}
	for _, key := range p.swept {
		if value, _ := params.Value(key); key != "protocol" && !params.Ignores(key) {
			words = append(words, key+"="+value)
		}
	}
	return strings.Join(words, " ")
}

func (p *progress) left() (left time.Duration) {
	for i := range p.pending {
		params := &p.pending[i].Params
		extra := time.Duration(kindOf(params).runs) * firstOverhead
		if o := p.overheads[kindOf(params)]; o.trials > 0 {
			extra = max(0, o.sum/time.Duration(o.trials))
		}
		left += scheduled(params) + extra
	}
	return left.Round(time.Second)
}

// scheduled returns the time that a trial must take, whatever the host. For a search it is a guess.
func scheduled(p *experiment.Params) time.Duration {
	const perAttempt, legsPerAttempt = 200 * time.Millisecond, 12
	switch {
	case p.Runtime == experiment.Sim:
		return 0
	case p.Adversary.Strategy.HasGoal():
		return time.Duration(p.Adversary.Attempts) * (perAttempt + legsPerAttempt*p.Network.Delay.Std())
	}
	return time.Duration(kindOf(p).runs) * (p.Load.Warmup.Std() + p.Load.Duration.Std())
}
