package metric

import (
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// Sustained is the highest rate that a search found. It has the rate in summary.csv even where it is no capacity, since the columns beside it say so.
func Sustained(op pooled.Op) Metric {
	return Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Search.Sustained() }, Kind: Rate,
		Text:   func(p *pooled.Point) string { return format.Decimal(p.Search.Rate) },
		Column: "search.rate", Interval: true, Heading: "sustained", Unit: "/s", Suffix: " " + op.Plural() + " a second",
		Plot: Plot{
			"sustained", "Sustained rate", "Offered rate sustained (1/s)",
			"The median of the repeats. Bars are 95% intervals over them. A point whose search the testbed ended, or whose window was too short, is left out.",
		},
	}
}

// These are the other figures that a table of searches shows.
var (
	LowestRate  = number("search.lowestRate", func(p *pooled.Point) float64 { return p.Search.Lowest }).Headed("lowest", "repeat").notableIf(repeated)
	HighestRate = number("search.highestRate", func(p *pooled.Point) float64 { return p.Search.Highest }).Headed("highest", "repeat").notableIf(repeated)
	FailedRate  = number("search.failedRate", func(p *pooled.Point) float64 { return p.Search.FailedRate }).Headed("failed at", "/s").spelt(format.Count)
)

func search(op pooled.Op) []Metric {
	return []Metric{
		Sustained(op), LowestRate, HighestRate, FailedRate,
		texts("search.limit", func(p *pooled.Point) []string { return p.Search.Limits }),
		texts("search.reason", func(p *pooled.Point) []string { return []string{p.Search.Reason} }),
		number("search.warmupMs", func(p *pooled.Point) float64 { return display.Milliseconds(p.Search.Warmup.Std()) }).only(searched),
		number("search.durationMs", func(p *pooled.Point) float64 { return display.Milliseconds(p.Search.Duration.Std()) }).only(searched),
		flag("search.shortWindow", func(p *pooled.Point) bool { return p.Search.ShortWindow }).only(searched),
		flag("search.hostBound", func(p *pooled.Point) bool { return p.Search.HostBound }).only(searched),
	}
}

func searched(p *pooled.Point) bool { return len(p.Search.Repeats) > 0 }
func repeated(p *pooled.Point) bool { return p.Trials > 1 }
