package pooled

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// followsSize is what a setting has for candidates where V_m is n at every size.
var followsSize = Value{Key: candidatesKey, Text: "n"}

// Sizes returns the settings at which a load ran with enough values of n to fit a power of it. Where V_m was swept
// too, V_m = n is a setting of its own. A setting may have the points of several runs.
func (s *Sweep) Sizes() []Setting {
	load := s.FixedRates()
	if load == nil {
		return nil
	}
	var settings []Setting
	if slices.Contains(load.Keys, candidatesKey) {
		ring := load.Where(func(p experiment.Params) bool { return p.Ignores(candidatesKey) || p.Candidates == p.Validators })
		if ring != nil && len(ring.Values(candidatesKey)) >= stats.MinFit {
			for _, setting := range ring.Overlays(SizeKey) {
				settings = append(settings, Setting{Values: append(setting.Values, followsSize), Points: setting.Points})
			}
		}
	}
	return slices.DeleteFunc(append(settings, load.Overlays(SizeKey)...), func(setting Setting) bool {
		// A protocol that ignores a key is in every setting of it, and cannot make one worth a fit.
		readers := seq.Filter(setting.Points, func(p *Point) bool { return p.Trials > 0 && len(p.Reads(setting.Values)) == len(setting.Values) })
		return len(readers.Values(SizeKey)) < stats.MinFit
	})
}

// A Growth is how one protocol's cost of one operation grows with n. Its exponents have no data for too few sizes.
type Growth struct {
	// Values are those of the setting that the protocol reads.
	Values []Value
	// Points are those at which the operation ran and mostly completed, in order of n. First is the protocol's first, whether it did or not.
	Points          Points
	First           *Point
	Op              Op
	Messages, Bytes Estimate
	// Predicted is the exponent of the predicted messages at the same sizes.
	Predicted float64
}

// Growths fits each protocol and operation at each of Sizes. It leaves out an operation that never ran.
func (s *Sweep) Growths() []Growth {
	var all []Growth
	for _, setting := range s.Sizes() {
		for _, points := range setting.Series() {
			values := points[0].Reads(setting.Values)
			if slices.ContainsFunc(all, func(g Growth) bool { return g.First == points[0] && slices.Equal(g.Values, values) }) {
				continue
			}
			for _, op := range s.Ops() {
				if g := fit(points, op); len(g.Points) > 0 {
					g.Values = values
					all = append(all, g)
				}
			}
		}
	}
	return all
}

func fit(points Points, op Op) Growth {
	g := Growth{First: points[0], Op: op}
	g.Points = seq.Filter(points, func(p *Point) bool { return p.Operation(op).MessagesPerOp > 0 && !p.Operation(op).MostFailed() })
	slices.SortFunc(g.Points, func(a, b *Point) int { return a.Params.Validators - b.Params.Validators })
	exponent := func(of func(*Point) float64) (e Estimate) {
		e.Value, e.Interval = stats.Exponent(g.Sizes(), seq.Map(g.Points, of))
		return e
	}
	g.Messages = exponent(func(p *Point) float64 { return p.Operation(op).Messages().Value })
	g.Bytes = exponent(func(p *Point) float64 { return p.Operation(op).BytesPerOp })
	g.Predicted = exponent(func(p *Point) float64 { return p.PredictedMessages(op) }).Value
	return g
}

// Sizes returns n at each of Points.
func (g Growth) Sizes() []float64 {
	return seq.Map(g.Points, func(p *Point) float64 { return float64(p.Params.Validators) })
}
