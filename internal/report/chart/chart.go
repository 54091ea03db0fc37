// Package chart draws small multiples as SVG and PDF, and lists their data as CSV: panels that share their axes, under one legend.
// It knows nothing of experiments. Series differ in dash and marker as well as in colour, so a chart
// survives greyscale print.
package chart

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
)

// A Chart is a set of panels with the same axes.
type Chart struct {
	X, Y Axis
	// Note is a line under the panels that says what all of them share.
	Note   string
	Panels []Panel
	// Timeline stacks the panels over one axis of time, under Lanes. X must then have a Top, and each panel a Y.
	Timeline bool
	Lanes    []Lane
}

// An Axis is linear and starts at zero unless it says otherwise.
type Axis struct {
	Label string
	// Log asks for a logarithmic scale, which every value on the axis must be positive for.
	Log bool
	// Top, unless it is 0, is where a linear axis ends whatever the data.
	Top float64
	// Ticks, in ascending order, replace the automatic ones. The axis then spans just these.
	Ticks []Tick
	// Categories is true if the ticks are names and not numbers.
	Categories bool
	// Measured is true of an X axis whose values are results, so that no series may be moved along it.
	Measured bool
	// Names, unless it is nil, has each category in full, which its tick may be short for.
	Names []string
	// Key says what is too long for the ticks. That of X opens the chart's note.
	Key string
}

// A Tick is a labelled place on an axis.
type Tick struct {
	Value float64
	Label string
}

// A Panel is one plot.
type Panel struct {
	// Title holds phrases, which are joined by commas and broken into lines to fit.
	Title  []string
	Series []Series
	// Y, unless it is nil, takes the place of the chart's, and spans this panel's data alone.
	Y *Axis
}

// viewOf returns the chart that sets a panel's Y axis.
func (c Chart) viewOf(panel Panel) Chart {
	if panel.Y != nil {
		c.Y, c.Panels = *panel.Y, []Panel{panel}
	}
	return c
}

// A Series is one entry of the legend, and its data in one panel.
type Series struct {
	Label  string
	Style  Style
	Shape  Shape
	Points []Point
	// Reference marks what the measured series of the same style is to be compared with. It lies under
	// that one, wide and pale, with a dash at each point.
	Reference bool
}

// Shape says how a series is drawn.
type Shape int

// The shapes.
const (
	// Line joins the points' markers, and breaks at a point with no data.
	Line Shape = iota
	// Dots has markers only.
	Dots
	// Horizontal is a flat line across the panel at its one point's Y, with its marker past the end of the X axis.
	Horizontal
	// Steps is a staircase that rises at each point. The flags of its last point stand for all.
	Steps
	// Bins is level from each point to the next, whose X ends it, and breaks at a point with no data. A few steps
	// have markers, and the series of a panel take turns.
	Bins
	// Vertical is an upright line through the panel at its one point's X.
	Vertical
)

// A Point is one measurement. Y is NaN if there is no data.
type Point struct {
	X, Y float64
	// Low and High are the ends of an error bar. There is none if they are equal.
	Low, High              float64
	HostBound, BeyondModel bool
	// MostFailed marks a time that tells of few of the operations.
	MostFailed bool
	// LowerBound marks a Y that the true one may lie above, and Unsteady one that depends on how long the load ran.
	LowerBound, Unsteady bool
	// Predicted marks a Y that was not all measured.
	Predicted bool
}

func (p Point) missing() bool { return math.IsNaN(p.Y) }

func isPredicted(p Point) bool { return p.Predicted }

func (p Point) hasBar() bool { return p.Low < p.High }

// reach is the factor by which a bar may stretch an axis. An interval over two repeats can span decades.
const reach = 10

// bar returns the ends that are drawn.
func (p Point) bar() (low, high float64) {
	if low, high = p.Low, p.High; p.Y > 0 {
		high = min(high, reach*p.Y)
	}
	if low > 0 {
		low = max(low, p.Y/reach)
	}
	return low, high
}

// SpanX returns the least and the greatest X of the points that have data.
func (c Chart) SpanX() (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, p := range c.points() {
		least, greatest = min(least, p.X), max(greatest, p.X)
	}
	return least, greatest
}

// SpanY returns the least and the greatest of what the chart shows on its Y axis, error bars included.
// The least is above the greatest if there is no data.
func (c Chart) SpanY() (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, p := range c.points() {
		least, greatest = min(least, p.Y), max(greatest, p.Y)
		if low, high := p.bar(); p.hasBar() {
			least, greatest = min(least, low), max(greatest, high)
		}
	}
	return least, greatest
}

// points returns every point that has data.
func (c Chart) points() (points []Point) {
	for _, s := range c.series() {
		points = append(points, s.data()...)
	}
	return points
}

func (c Chart) series() []Series {
	return slices.Concat(seq.Map(c.Panels, func(p Panel) []Series { return p.Series })...)
}

func (s Series) data() []Point {
	return seq.Filter(s.Points, func(p Point) bool { return !p.missing() })
}

// Empty reports whether the series has no data.
func (s Series) Empty() bool { return s.data() == nil }

// Empty reports whether the chart has no data.
func (c Chart) Empty() bool { return c.points() == nil }

// Logarithmic returns the axis with such a scale, and with a label that says so.
func (a Axis) Logarithmic() Axis {
	a.Log, a.Label = true, a.Label+logSuffix
	return a
}

const logSuffix = ", log"
