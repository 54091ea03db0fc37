package figure

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// overlaid reports whether the runs of s share their panels. They do as long as each series can have a look of its own.
func overlaid(s *pooled.Sweep) bool {
	return s.Runs != nil && len(s.Runs)*len(s.Points[0].Among) <= chart.Looks
}

// settings returns what gets a panel.
func settings(s *pooled.Sweep, free string) []pooled.Setting {
	if overlaid(s) {
		return s.Overlays(free)
	}
	return s.Settings(free)
}

// runNotes says what the labels of the runs stand for.
func runNotes(s *pooled.Sweep) (notes []string) {
	const mostKeys = 4
	keys := s.KeysOfRuns()
	if s.Runs != nil && len(s.Clocks()) > 1 && !slices.Contains(s.Keys, pooled.ClockKey) && !slices.Contains(keys, pooled.ClockKey) {
		keys = slices.Insert(keys, 0, pooled.ClockKey) // The runtime sim ignores the key, so it is not among those that differ.
	}
	for _, run := range s.Runs {
		var own []string
		for _, key := range keys[:min(len(keys), mostKeys)] {
			if values := s.In(run).Values(key); len(values) == 1 {
				own = append(own, phrases(values)...)
			}
		}
		if own != nil {
			notes = append(notes, run.Label+": "+strings.Join(own, ", ")+".")
		}
	}
	if len(keys) > mostKeys {
		notes = append(notes, "The runs differ in "+format.Plural(len(keys)-mostKeys, "more key")+".")
	}
	return notes
}

// timelineSettings overlays runs and cases only where they share their load and their faults, which a timeline draws once.
func timelineSettings(s *pooled.Sweep) []pooled.Setting {
	apart := func(key string) bool {
		return pooled.IsFaultKey(key) || slices.Contains([]string{pooled.RateKey, "load.duration", "load.warmup"}, key)
	}
	split := *s
	split.Keys = slices.Concat(seq.Filter(s.OwnKeys(), apart), s.Keys)
	if slices.ContainsFunc(s.KeysOfRuns(), apart) {
		return split.Settings(pooled.ProtocolKey)
	}
	return settings(&split, pooled.ProtocolKey)
}
