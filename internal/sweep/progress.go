package sweep

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep/capacity"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// progress writes a line for each finished trial, with an estimate of the time that is left. Jobs may call it at the same time.
type progress struct {
	swept []string
	// done counts the trials that earlier runs have finished.
	done, total int
	estimator   *estimator

	mu     sync.Mutex
	screen status.Screen
}

func newProgress(screen status.Screen, swept []string, total int, q *queue) *progress {
	p := &progress{screen: screen, swept: swept, done: total - len(q.all), total: total, estimator: newEstimator()}
	if p.done > 0 {
		fmt.Fprintf(screen, "Trials already done: %d\n", p.done)
	}
	line := fmt.Sprintf("Trials to run: %d%s", len(q.all), sideBySide(q.all, q.width))
	if left, known := p.estimator.left(q.all, q.width); known {
		line += fmt.Sprintf(", in about %v", left)
	}
	fmt.Fprintln(screen, line)
	return p
}

// sideBySide returns a clause on how many of the jobs may run at once. It is empty if they run in turn.
func sideBySide(jobs []*job, width int) string {
	simulated := 0
	for _, j := range jobs {
		if j.simulated() {
			simulated++
		}
	}
	if width = min(width, simulated); width < 2 {
		return ""
	}
	return fmt.Sprintf(", with up to %d simulated ones at a time", width)
}

// stage shows the latest news of any job.
func (p *progress) stage(j *job, stage string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.screen.Show(p.heading(j) + ": " + stage)
}

// write keeps its lines together.
func (p *progress) write(lines ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.screen.Clear()
	for _, line := range lines {
		fmt.Fprintln(p.screen, line)
	}
}

func (p *progress) clear() { p.write() }

// probe writes a line for each, since a search takes minutes.
func (p *progress) probe(j *job, probe experiment.Probe, saved bool) {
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
	p.note(j, fmt.Sprintf("at %v a second, %s", probe.Rate, outcome))
}

func (p *progress) note(j *job, text string) { p.write(fmt.Sprintf("  %s: %s", p.heading(j), text)) }

func (p *progress) postpone(j *job, width int) {
	p.note(j, fmt.Sprintf("%v, so this one will begin again, and the run goes on with %s at a time", errCrowded, display.Plural(width, "trial")))
}

// retry writes a line for an invalid trial that gets another try.
func (p *progress) retry(j *job, r *experiment.Result, try int) {
	p.write(fmt.Sprintf("✗ %s: %s (try %d of %d follows)", p.heading(j), r.Error, try, maxTries))
}

// finish gives no tick to a trial in which most operations of some kind failed. Only the queue's goroutine may call it.
func (p *progress) finish(j *job, o outcome, q *queue) {
	r := &o.result
	mark, found := "✓", diagnosis.Of(r, o.samples)
	if r.Status != experiment.StatusOK || !r.Audit.OK && !r.Params.Adversary.Strategy.HasGoal() {
		mark = "✗"
	} else if found.Failures != nil || r.Search != nil && r.Search.Rate == 0 {
		mark = "!"
	}
	line := fmt.Sprintf("%s %s: %s", mark, p.heading(j), summary(r, o.samples, found))
	if r.Status == experiment.StatusOK { // Any other was cut short.
		p.estimator.learn(j, o.took, r.Host.OverheadSeconds)
	}
	if unfinished := q.unfinished(); len(unfinished) > 0 {
		if left, known := p.estimator.left(unfinished, q.width); known {
			line += fmt.Sprintf(" (about %v left)", left)
		}
	}
	lines := []string{line}
	for _, remark := range append(warningsOf(r, found), remarksOn(r)...) {
		lines = append(lines, "  "+remark)
	}
	p.write(lines...)
}

// remarksOn returns a line for what limited a search, for late frames, and for operations that were skipped.
func remarksOn(r *experiment.Result) (lines []string) {
	if s := r.Search; s != nil && r.Status == experiment.StatusOK {
		lines = append(lines, "limit: "+s.Reason)
		if note := capacity.Lengthening(s); note != "" {
			lines = append(lines, note)
		}
	}
	if c := r.Host.Clock; c != nil && c.LateFrames+uint64(c.Reruns) > 0 {
		lines = append(lines, fmt.Sprintf("late frames: %d, by %.3g ms at most; runs thrown away for theirs: %d", c.LateFrames, c.LateMs, c.Reruns))
	}
	for _, figures := range r.Figures() {
		if figures.Skipped != "" {
			lines = append(lines, fmt.Sprintf("%ss skipped: %s", figures.Noun, figures.Skipped))
		}
	}
	return lines
}

// heading names a job by its number, and by the keys that vary.
func (p *progress) heading(j *job) string {
	params, total := &j.Params, strconv.Itoa(p.total)
	words := []string{fmt.Sprintf("[%*d/%s]", len(total), p.done+j.number, total), string(params.Protocol)}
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
