package figure

import (
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// predict draws predictions under the percentages of c. A protocol has one label, which is true of all its points.
func (g grid) predict(c chart.Chart, x scale, of func(*pooled.Point) forecast.Prediction) {
	kinds := map[experiment.Protocol]forecast.Kind{}
	for _, setting := range g.settings {
		for _, p := range setting.Points {
			kinds[p.Params.Protocol] = weaker(kinds[p.Params.Protocol], of(p).Kind)
		}
	}
	g.draw(c, func(points []*pooled.Point) chart.Series {
		return x.reference(points, predictionLabels[kinds[points[0].Params.Protocol]], func(p *pooled.Point) float64 { return 100 * of(p).Chance })
	})
}

var predictionLabels = map[forecast.Kind]string{
	forecast.Exact: "predicted", forecast.AtLeast: "lower bound", forecast.AtMost: "upper bound", forecast.About: "approx. predicted",
}

// predictionRemarks and plainPrediction move the kind from a legend to a title.
var (
	predictionRemarks = map[forecast.Kind]string{forecast.AtLeast: "are a lower bound", forecast.AtMost: "are an upper bound", forecast.About: "are approximate"}
	plainPrediction   = strings.NewReplacer("lower bound", "predicted", "upper bound", "predicted", "approx. predicted", "predicted")
)

func weaker(a, b forecast.Kind) forecast.Kind {
	switch {
	case a == b || b == forecast.None:
		return a
	case a == forecast.None || a == forecast.Exact:
		return b
	case b == forecast.Exact:
		return a
	}
	return forecast.About
}

// reference draws figures that are no measurements, and so have no flags.
func (x scale) reference(points []*pooled.Point, label string, of func(*pooled.Point) float64) chart.Series {
	s := x.series(points, func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: of(p)} })
	s.Label, s.Reference = ", "+label, true
	for i, p := range s.Points {
		s.Points[i] = chart.Point{X: p.X, Y: p.Y}
	}
	return s
}
