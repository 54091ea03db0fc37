package sweep

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// progress writes a line for each finished trial, with an estimate of the time that is left.
type progress struct {
	screen    status.Screen
	swept     []string
	total     int
	pending   []experiment.Trial
	estimator estimator
}

func newProgress(screen status.Screen, all, pending []experiment.Trial) *progress {
	p := &progress{screen: screen, swept: sweptIn(all), total: len(all), pending: pending, estimator: estimator{}}
	if done := len(all) - len(pending); done > 0 {
		fmt.Fprintf(screen, "Trials already done: %d\n", done)
	}
	line := fmt.Sprintf("Trials to run: %d", len(pending))
	if left, known := p.estimator.left(pending); known {
		line += fmt.Sprintf(", in about %v", left)
	}
	fmt.Fprintln(screen, line)
	return p
}

func (p *progress) stage(stage string) { p.screen.Show(p.heading() + ": " + stage) }

// probe writes a line for each, since a search takes minutes.
func (p *progress) probe(probe experiment.Probe, saved bool) {
	outcome := fmt.Sprintf("sustained, %s, CPU %.0f%%", median(probe.P50Ms, diagnosis.LowerBoundIn(probe)), 100*probe.Utilization)
	if !probe.Sustained {
		outcome = "not sustained: " + probe.Why
	}
	if probe.AuditFailed {
		outcome += "; audit failed"
	}
	if probe.LateFrames > 0 {
		outcome += fmt.Sprintf("; %d frames were late, by %.3g ms at most", probe.LateFrames, probe.LateMs)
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

// finish gives no tick to a trial in which most operations of some kind failed.
func (p *progress) finish(r *experiment.Result, samples []experiment.Sample, took time.Duration) {
	mark, found := "✓", diagnosis.Of(r, samples)
	if r.Status != experiment.StatusOK || !r.Audit.OK && !r.Params.Adversary.Strategy.HasGoal() {
		mark = "✗"
	} else if found.Failures != nil || r.Search != nil && r.Search.Rate == 0 {
		mark = "!"
	}
	line := fmt.Sprintf("%s %s: %s", mark, p.heading(), summary(r, samples, found))
	if r.Status == experiment.StatusOK { // Any other was cut short.
		p.estimator.learn(&r.Params, took)
	}
	p.pending = p.pending[1:]
	if left, known := p.estimator.left(p.pending); known && len(p.pending) > 0 {
		line += fmt.Sprintf(" (about %v left)", left)
	}
	p.screen.Clear()
	fmt.Fprintln(p.screen, line)
	for _, warning := range warningsOf(r, found) {
		fmt.Fprintln(p.screen, " ", warning)
	}
	if s := r.Search; s != nil && r.Status == experiment.StatusOK {
		fmt.Fprintln(p.screen, "  limit:", s.Reason)
		if note := capacity.Lengthening(s); note != "" {
			fmt.Fprintln(p.screen, " ", note)
		}
	}
	if c := r.Host.Clock; c != nil && c.LateFrames+uint64(c.Reruns) > 0 {
		fmt.Fprintf(p.screen, "  late frames: %d, by %.3g ms at most; runs thrown away for theirs: %d\n", c.LateFrames, c.LateMs, c.Reruns)
	}
	for _, figures := range r.Figures() {
		if figures.Skipped != "" {
			fmt.Fprintf(p.screen, "  %ss skipped: %s\n", figures.Noun, figures.Skipped)
		}
	}
}

// heading names the current trial by its place, and by the keys that vary.
func (p *progress) heading() string {
	params, total := &p.pending[0].Params, strconv.Itoa(p.total)
	words := []string{fmt.Sprintf("[%*d/%s]", len(total), p.total-len(p.pending)+1, total), string(params.Protocol)}
	if params.Case != "" {
		words = append(words, "case="+strconv.Quote(params.Case))
	}
	return strings.Join(append(words, setting(params, p.swept)...), " ")
}

// sweptIn returns the keys that vary among the trials.
func sweptIn(trials []experiment.Trial) []string {
	params := make([]experiment.Params, len(trials))
	for i := range trials {
		params[i] = trials[i].Params
	}
	return experiment.Swept(params)
}

// setting returns KEY=VALUE for each swept key that a trial reads, other than its protocol.
func setting(p *experiment.Params, swept []string) (words []string) {
	for _, key := range swept {
		if value, _ := p.Value(key); key != "protocol" && !p.Ignores(key) {
			words = append(words, key+"="+display.Escaped(value))
		}
	}
	return words
}
