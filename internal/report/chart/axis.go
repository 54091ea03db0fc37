package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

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
	if axis.Tick.Label.YAlign == text.YCenter {
		axis.Tick.Label.YAlign -= 0.08 // Digits have no descenders.
	}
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
		ticks = fromZero(cmp.Or(a.Top, max(0, greatest)*headroom, 1))
		axis.Min, axis.Max = 0, ticks[len(ticks)-1].Value
	}
	axis.Tick.Marker = a.legible(ticks, axis, length)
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

// Spanning returns the axis with round ticks that take in zero and two values, of which the first may be negative.
func (a Axis) Spanning(least, greatest float64) Axis {
	a.Ticks = fromZero(max(greatest, -least, 1))
	for step, below := a.Ticks[1].Value, 1.0; a.Ticks[0].Value-step/2 > least; below++ { // Its margin takes the rest.
		a.Ticks = slices.Insert(a.Ticks, 0, roundTick(-below*step))
	}
	return a
}

// decades returns ticks from the 1, 2 or 5 times a power of ten below least to the one above greatest. Those
// between powers of ten have labels only on a short axis.
func decades(least, greatest float64) []Tick {
	first, last := int(math.Floor(math.Log10(least/headroom)))-1, int(math.Floor(math.Log10(greatest*headroom)))+1
	short := greatest < 100*least
	var ticks []Tick
	for e := first; e <= last; e++ {
		for m := 1; m < 10; m++ {
			tick, round := roundTick(float64(m)*math.Pow10(e)), m == 1 || m == 2 || m == 5
			switch {
			case m == 1 && !short && (greatest >= 1e5 || least < 1e-3):
				tick.Label = "10^" + strconv.Itoa(e)
			case m > 1 && (!short || !round):
				tick.Label = ""
			}
			if round && tick.Value*headroom <= least {
				ticks = nil
			}
			if ticks = append(ticks, tick); round && tick.Value >= greatest*headroom {
				return ticks
			}
		}
	}
	return ticks
}

func roundTick(v float64) Tick {
	// Single precision drops the noise in a product such as 3 * 0.1.
	return Tick{Value: v, Label: strconv.FormatFloat(v, 'f', -1, 32)}
}

// legible leaves out each label that would run into the one before it. A category cannot be told from
// its neighbours, so its label first tries a second line.
func (a Axis) legible(ticks []Tick, axis *plot.Axis, length vg.Length) plot.ConstantTicks {
	taken := []vg.Length{-length}
	if a.Categories {
		taken = append(taken, -length)
	}
	var marks plot.ConstantTicks
	for _, t := range ticks {
		size := axis.Tick.Label.Height(t.Label)
		if axis.Tick.Label.XAlign == text.XCenter { // the horizontal axis
			size = axis.Tick.Label.Width(t.Label) + 2
		}
		mark, at := plot.Tick{Value: t.Value}, vg.Length(axis.Norm(t.Value))*length
		if line := slices.IndexFunc(taken, func(end vg.Length) bool { return end <= at-size/2 }); line >= 0 && t.Label != "" {
			mark.Label, taken[line] = strings.Repeat("\n", line)+t.Label, at+size/2
		}
		marks = append(marks, mark)
	}
	return marks
}
