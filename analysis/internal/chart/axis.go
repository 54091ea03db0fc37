package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// headroom keeps the greatest value off the end of its axis.
const headroom = 1.04

// fit sets up a gonum axis of about the given length for data from least to greatest.
func (a Axis) fit(axis *plot.Axis, least, greatest float64, length vg.Length) {
	axis.Padding = 0
	axis.LineStyle = draw.LineStyle{Color: ink, Width: 0.6}
	axis.Tick.LineStyle = axis.LineStyle
	axis.Tick.Length = 3
	axis.Tick.Label = lettering(smallFontSize, ink, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign)
	axis.Label.TextStyle = lettering(fontSize, ink, axis.Label.TextStyle.XAlign, axis.Label.TextStyle.YAlign)
	axis.Label.Padding = 4
	if a.Log {
		axis.Scale = plot.LogScale{}
	}

	ticks := a.Ticks
	switch {
	case ticks != nil:
		axis.Min, axis.Max = a.margins()
	case a.Log:
		ticks = decades(least, greatest)
		axis.Min, axis.Max = ticks[0].Value, ticks[len(ticks)-1].Value
	default:
		ticks = fromZero(cmp.Or(a.Top, greatest*headroom, 1))
		axis.Min, axis.Max = 0, ticks[len(ticks)-1].Value
	}
	axis.Tick.Marker = legible(ticks, axis, length)
}

// margins returns a range that leaves room outside the first and the last tick.
func (a Axis) margins() (low, high float64) {
	low, high = a.Ticks[0].Value, a.Ticks[len(a.Ticks)-1].Value
	share := 0.5 / float64(len(a.Ticks))
	switch {
	case low == high:
		return low - 1, high + 1
	case a.Log:
		factor := math.Pow(high/low, share)
		return low / factor, high * factor
	}
	return low - share*(high-low), high + share*(high-low)
}

// fromZero returns round ticks from zero to top or just above.
func fromZero(top float64) []Tick {
	const steps = 6
	decade := math.Pow(10, math.Floor(math.Log10(top/steps)))
	multiples := []float64{1, 2, 5, 10, 20}
	step := decade * multiples[slices.IndexFunc(multiples, func(m float64) bool { return m*decade*steps >= top })]
	ticks := make([]Tick, int(math.Ceil(top/step))+1)
	for i := range ticks {
		ticks[i] = roundTick(float64(i) * step)
	}
	return ticks
}

// decades returns the powers of ten around least and greatest.
func decades(least, greatest float64) []Tick {
	var ticks []Tick
	for e := math.Ceil(math.Log10(least)) - 1; e <= math.Floor(math.Log10(greatest))+1; e++ {
		ticks = append(ticks, roundTick(math.Pow(10, e)))
	}
	return ticks
}

func roundTick(v float64) Tick {
	suffix, shown := "", v
	switch {
	case v >= 1e6:
		suffix, shown = "M", v/1e6
	case v >= 1e4:
		suffix, shown = "k", v/1e3
	}
	// Single precision drops the noise in a product such as 3 * 0.1.
	return Tick{Value: v, Label: strconv.FormatFloat(shown, 'f', -1, 32) + suffix}
}

// legible leaves out each label that would run into the one before it.
func legible(ticks []Tick, axis *plot.Axis, length vg.Length) plot.ConstantTicks {
	var marks plot.ConstantTicks
	taken := vg.Length(math.Inf(-1))
	for _, t := range ticks {
		size := axis.Tick.Label.Height(t.Label)
		if axis.Tick.Label.XAlign == text.XCenter { // the horizontal axis
			size = axis.Tick.Label.Width(t.Label) + 2
		}
		mark := plot.Tick{Value: t.Value}
		if at := vg.Length(axis.Norm(t.Value)) * length; at-size/2 >= taken {
			mark.Label, taken = t.Label, at+size/2
		}
		marks = append(marks, mark)
	}
	return marks
}
