package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// styleOf gives cases their styles in order, and each further round of the colours a shade of its own.
func styleOf(c pooled.Contender, among []pooled.Contender) chart.Style {
	if !slices.ContainsFunc(among, func(c pooled.Contender) bool { return c.Case != "" }) {
		return protocolStyle(c.Protocol, seq.Map(among, func(c pooled.Contender) experiment.Protocol { return c.Protocol }))
	}
	i := slices.Index(among, c)
	if i < chart.Colors {
		return chart.Style(i)
	}
	return chart.Style(i%chart.Colors).Variant(i/chart.Colors, chart.Style((i+i/chart.Looks)%chart.Looks))
}

// protocolStyle gives a protocol the same look in every run, whichever others are there, as long as there are looks enough
// for all that the program knows. Any other takes one that the run leaves free, and after those a further shade.
func protocolStyle(protocol experiment.Protocol, among []experiment.Protocol) chart.Style {
	fixed := experiment.Protocols()
	fixed = fixed[:min(len(fixed), chart.Looks)]
	if i := slices.Index(fixed, protocol); i >= 0 {
		return chart.Style(i)
	}
	free := freeLooks(seq.Map(among, func(p experiment.Protocol) chart.Style { return chart.Style(slices.Index(fixed, p)) }))
	i := slices.Index(seq.Without(among, fixed...), protocol)
	if i < len(free) {
		return free[i]
	}
	look := chart.Style(i % chart.Looks)
	return look.Variant(1+i/chart.Looks, look)
}

func freeLooks(taken []chart.Style) (free []chart.Style) {
	for look := range chart.Style(chart.Looks) {
		free = append(free, look)
	}
	return seq.Without(free, taken...)
}

// identify returns the label and the style of the series that p belongs to. The first run has its protocols'
// own styles. The others have their colours in another shade, and the looks that are left.
func identify(s *pooled.Sweep, p *pooled.Point) (string, chart.Style) {
	label, style := p.Contender.Label(), styleOf(p.Contender, p.Among)
	if !overlaid(s) {
		return label, style
	}
	if label = p.Run.Label + ": " + label; p.Run.Index == 0 {
		return label, style
	}
	left := freeLooks(seq.Map(p.Among, func(other pooled.Contender) chart.Style { return styleOf(other, p.Among) }))
	return label, style.Variant(p.Run.Index, left[(p.Run.Index-1)*len(p.Among)+slices.Index(p.Among, p.Contender)])
}
