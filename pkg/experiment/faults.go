package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// Faults holds what is planned to go wrong in a trial, as a file spells it: "6 at 3s for 2s and 2 at 8s". An empty
// member is spelt none. Params.PlannedFaults reads them.
type Faults struct {
	Crash     string `json:"crash,omitempty"`
	Broker    string `json:"broker,omitempty"`
	Partition string `json:"partition,omitempty"`
	Loss      string `json:"loss,omitempty"`
}

// FaultKind is the last part of a fault's key.
type FaultKind string

// The kinds of fault.
const (
	// Crash stops honest validators, which then start again from their store.
	Crash FaultKind = "crash"
	// BrokerRestart stops the brokers, and starts them again.
	BrokerRestart FaultKind = "broker"
	// Partition cuts some validators off from all other nodes.
	Partition FaultKind = "partition"
	// Loss drops frames at random.
	Loss FaultKind = "loss"
)

// A Fault is one episode of one kind.
type Fault struct {
	Kind FaultKind
	// Validators is how many crash or are cut off, and Share is that of the frames which are lost.
	Validators int
	Share      float64
	// From and Until count from the start of the load, as a Sample's time does. Until may be Forever.
	From, Until Duration
}

// Forever is the end of a fault that lasts as long as its trial.
const Forever Duration = math.MaxInt64

// Timed reports whether the fault begins or ends during the load, which is then not steady.
func (f Fault) Timed() bool { return f.From > 0 || f.Until != Forever }

// PlannedFaults returns all episodes, kind by kind and in order of time.
func (p Params) PlannedFaults() (planned []Fault) {
	for _, kind := range faultKinds {
		episodes, _ := parseEpisodes(kind, *p.Faults.of(kind)) // Expanding an experiment has checked them.
		for _, e := range episodes {
			if e.timed {
				e.From = e.at + p.Load.Warmup
			}
			if e.Until = Forever; e.length > 0 {
				e.Until = e.From + e.length
			}
			planned = append(planned, e.Fault)
		}
	}
	return planned
}

const (
	none        = "none"
	maxEpisodes = 100 // of one kind
)

var faultKinds = []FaultKind{Crash, BrokerRestart, Partition, Loss}

func (f *Faults) of(kind FaultKind) *string {
	return map[FaultKind]*string{Crash: &f.Crash, BrokerRestart: &f.Broker, Partition: &f.Partition, Loss: &f.Loss}[kind]
}

// An episode is a Fault as it is written. at counts from the start of the measured window, and a length of 0 has no end.
type episode struct {
	Fault
	timed      bool
	at, length Duration
}

func faults(kind FaultKind) field {
	return newField(func(p *Params) *string { return p.Faults.of(kind) }, func(text string) (string, error) {
		episodes, err := parseEpisodes(kind, text)
		var parts []string
		for _, e := range episodes {
			parts = append(parts, e.String())
		}
		return strings.Join(parts, " and "), err
	}, func(text string) string { return cmp.Or(text, none) })
}

func (e episode) String() string {
	var words []string
	switch e.Kind {
	case Crash, Partition:
		words = append(words, fmt.Sprint(e.Validators))
	case Loss:
		words = append(words, formatDecimal(e.Share))
	case BrokerRestart:
	}
	if e.timed {
		words = append(words, "at", e.at.String())
	}
	if e.length > 0 {
		words = append(words, "for", e.length.String())
	}
	return strings.Join(words, " ")
}

// parseEpisodes returns them in order of time. Those that do nothing, such as a loss of 0, are left out.
func parseEpisodes(kind FaultKind, text string) (episodes []episode, err error) {
	if text = textfile.Fold(text); text == "" || text == none {
		return nil, nil
	}
	parts := strings.Split(text, " and ")
	if len(parts) > maxEpisodes {
		return nil, fmt.Errorf("has %d episodes, and the limit is %d", len(parts), maxEpisodes)
	}
	for _, part := range parts {
		e, err := parseEpisode(kind, part)
		if err != nil {
			return nil, fmt.Errorf("%w; write it like %s", err, faultExamples[kind])
		}
		if kind == BrokerRestart || e.Validators > 0 || e.Share > 0 {
			episodes = append(episodes, e)
		}
	}
	slices.SortStableFunc(episodes, func(a, b episode) int { return cmp.Compare(a.at, b.at) })
	for i := 1; i < len(episodes); i++ {
		if before := episodes[i-1]; !episodes[i].timed || before.length == 0 || before.at+before.length >= episodes[i].at {
			return nil, fmt.Errorf("%s has not ended when %s begins", quote(before.String()), quote(episodes[i].String()))
		}
	}
	return episodes, nil
}

var (
	episodePattern = regexp.MustCompile(`^(.*?)(?: at (.+?))?(?: for (.+))?$`)
	faultExamples  = map[FaultKind]string{
		Crash: "6 at 3s for 2s", BrokerRestart: "at 5s for 1s", Partition: "16 at 3s for 4s", Loss: "10%, or 10% at 3s for 2s",
	}
)

func parseEpisode(kind FaultKind, text string) (e episode, err error) {
	parts := episodePattern.FindStringSubmatch(" " + text)
	size, at, length := strings.TrimSpace(parts[1]), parts[2], parts[3]
	e.Kind, e.timed = kind, at != ""
	switch {
	case kind == BrokerRestart && (size != "" || length == ""):
		err = fmt.Errorf("%s is not a time and a length", quote(text))
	case kind == Loss:
		err = decimal(0, 1, func(*Params) *float64 { return &e.Share }).set(nil, size)
	case kind != BrokerRestart:
		err = whole(0, maxValidators, func(*Params) *int { return &e.Validators }).set(nil, size)
	}
	if err == nil && e.timed {
		err = duration(0, func(*Params) *Duration { return &e.at }).set(nil, at)
	}
	if err == nil && length != "" {
		err = duration(millisecond, func(*Params) *Duration { return &e.length }).set(nil, length)
	}
	if err == nil && length != "" && !e.timed {
		err = errors.New(quote(text) + " says for how long, and not when")
	}
	return e, err
}

func faultRules(p *Params) *conflict {
	end := p.Load.Warmup + p.Load.Duration
	for _, f := range p.PlannedFaults() {
		key := "faults." + string(f.Kind)
		switch honest := p.Validators - p.Corrupt(); {
		case hasGoal(p):
			return because(fmt.Sprintf("strategy %s has no load to plan faults in", p.Adversary.Strategy), key, "adversary.strategy")
		case f.From >= end || f.Until != Forever && f.Until > end:
			return because(fmt.Sprintf("%s does not lie within the measured window of %s", key, p.Load.Duration), key, "load.duration")
		case p.Load.Rate == MaxRate && f.Timed():
			return because("rate max looks for a steady state, so its faults cannot have a time", key, "load.rate")
		case p.Load.Rate == MaxRate && f.Kind == Loss && p.Load.Warmup < p.Load.Deadline:
			return because(fmt.Sprintf("rate max with a loss needs a warm-up as long as the deadline of %s, or the repeats that build up would read as overload",
				p.Load.Deadline), "load.warmup", "load.deadline", key)
		case f.Kind == Crash && f.Validators > honest:
			return because(fmt.Sprintf("%d validators are to crash, and %d are honest", f.Validators, honest), key, "validators", "adversary.fraction")
		case f.Validators > p.Validators:
			return because(fmt.Sprintf("%d validators are to be cut off, and there are %d", f.Validators, p.Validators), key, "validators")
		}
	}
	return nil
}
