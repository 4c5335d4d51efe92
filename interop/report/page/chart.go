package page

import (
	"cmp"
	"html/template"
	"math"
	"strconv"
	"unicode/utf8"
)

// A BarChart has horizontal bars from zero: a group for each label, and in it
// a bar for each series.
type BarChart struct {
	Title  string
	Labels []string
	Series []Bars
}

// Bars is a series of a BarChart, with a value for each label. Name may be empty
// if it is the only series. If Low and High are given, whiskers span them.
type Bars struct {
	Name              string
	Values, Low, High []float64
	// Color, if not empty, replaces the colour of the series' place.
	Color string
}

// A LineChart draws lines on linear axes. The vertical axis includes zero.
type LineChart struct {
	Title, XLabel, YLabel string
	Series                []Line
}

// A Line is a series of a LineChart. Points that are not finite are left out.
type Line struct {
	Name   string
	Points []Point
	// Color, if not empty, replaces the colour of the series' place.
	Color  string
	Dashed bool
	// Low and High, if given, have a value for each point, and whiskers span them.
	Low, High []float64
}

// A Point is a pair of values.
type Point struct{ X, Y float64 }

const (
	chartWidth = 520.0
	rowHeight  = 18.0
	charWidth  = 7.4 // on average, in the charts' font
)

// A canvas is a chart reduced to shapes.
type canvas struct {
	Title         string
	Width, Height float64
	Boxes         []box
	Strokes       []stroke
	Dots          []dot
	Labels        []label
}

type box struct {
	X, Y, W, H float64
	Color      string
}

type stroke struct {
	Points []Point
	Color  string
	Width  float64
	Dashed bool
}

type dot struct {
	Point
	Color, Tip string
}

type label struct {
	X, Y         float64
	Anchor, Text string
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func textWidth(s string) float64 { return charWidth * float64(utf8.RuneCountInString(s)) }

func shorten(s string) string {
	const most = 28
	if runes := []rune(s); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return s
}

// A key is one entry of a legend.
type key struct {
	name, color  string
	line, dashed bool
}

// legend adds a key to the series below what the canvas holds.
func (c *canvas) legend(keys []key) {
	x := chartWidth
	for _, k := range keys {
		name, mark := shorten(k.name), 10.0
		if k.line {
			mark = 23
		}
		if name == "" {
			continue
		}
		if x+textWidth(name)+mark+6 > chartWidth {
			x, c.Height = 0, c.Height+rowHeight
		}
		if k.line {
			c.Strokes = append(c.Strokes, stroke{[]Point{{x, c.Height - 9}, {x + mark, c.Height - 9}}, k.color, 2, k.dashed})
		} else {
			c.Boxes = append(c.Boxes, box{x, c.Height - 14, mark, mark, k.color})
		}
		c.Labels = append(c.Labels, label{x + mark + 4, c.Height - 5, "start", name})
		x += textWidth(name) + mark + 18
	}
	c.Height += 6
}

func (b BarChart) render() (template.HTML, error) { return b.canvas().figure() }

// SVG returns the chart, without its title, as an image that can stand alone.
func (b BarChart) SVG() (template.HTML, error) { return execute("svg", b.canvas()) }

func (b BarChart) canvas() canvas {
	c := canvas{Title: b.Title, Width: chartWidth}
	var keys []key
	left, most := 0.0, math.SmallestNonzeroFloat64
	for s, series := range b.Series {
		keys = append(keys, key{name: series.Name, color: cmp.Or(series.Color, Color(s))})
		for i := range b.Labels {
			_, _, high := series.span(i)
			most = max(most, high)
		}
	}
	c.legend(keys)
	for _, name := range b.Labels {
		left = max(left, textWidth(shorten(name))+10)
	}
	x := func(v float64) float64 { return left + (chartWidth-left-80)*(v/most) }
	for i, name := range b.Labels {
		c.Labels = append(c.Labels, label{left - 6, c.Height + rowHeight*float64(len(b.Series))/2 + 3, "end", shorten(name)})
		for s, series := range b.Series {
			if i < len(series.Values) {
				low, value, high := series.span(i)
				middle := c.Height + rowHeight/2 - 1
				c.Boxes = append(c.Boxes, box{left, c.Height, x(value) - left, rowHeight - 2, keys[s].color})
				c.Labels = append(c.Labels, label{x(high) + 5, middle + 4, "start", Number(series.Values[i])})
				if low < high {
					c.Strokes = append(c.Strokes, stroke{[]Point{{x(low), middle}, {x(high), middle}}, "#111", 1.5, false})
				}
			}
			c.Height += rowHeight
		}
		c.Height += 6
	}
	return c
}

// span returns what can be drawn of bar i and its whisker.
func (b Bars) span(i int) (low, value, high float64) {
	at := func(values []float64, otherwise float64) float64 {
		if i < len(values) && finite(values[i]) {
			return max(0, values[i])
		}
		return otherwise
	}
	value = at(b.Values, 0)
	return min(value, at(b.Low, value)), value, max(value, at(b.High, value))
}

func (c canvas) figure() (template.HTML, error) {
	svg, err := execute("svg", c)
	if err != nil {
		return "", err
	}
	return Drawing{c.Title, svg}.render()
}

func (l LineChart) render() (template.HTML, error) { return l.canvas().figure() }

// SVG returns the chart, without its title, as an image that can stand alone.
func (l LineChart) SVG() (template.HTML, error) { return execute("svg", l.canvas()) }

func (l LineChart) canvas() canvas {
	const left, right, plotHeight, mostDots = 70.0, chartWidth - 24, 220.0, 30
	c := canvas{Title: l.Title, Width: chartWidth}
	var keys []key
	lines := make([][]Point, len(l.Series))
	low, high := Point{math.Inf(1), 0}, Point{math.Inf(-1), 0}
	for i, series := range l.Series {
		keys = append(keys, key{series.Name, cmp.Or(series.Color, Color(i)), true, series.Dashed})
		for _, p := range series.Points {
			if finite(p.X) && finite(p.Y) {
				lines[i] = append(lines[i], p)
				low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
			}
		}
		for _, w := range series.whiskers() {
			low.Y, high.Y = min(low.Y, w[0].Y), max(high.Y, w[1].Y)
		}
	}
	c.legend(keys)
	c.Labels = append(c.Labels, label{0, c.Height + 10, "start", l.YLabel})
	top := c.Height + 24
	bottom := top + plotHeight
	xs, ys := axisOver(low.X, high.X), axisOver(low.Y, high.Y)
	place := func(p Point) Point {
		return Point{left + (right-left)*xs.share(p.X), bottom - plotHeight*ys.share(p.Y)}
	}
	for _, v := range ys.ticks {
		y := place(Point{0, v}).Y
		c.Strokes = append(c.Strokes, stroke{[]Point{{left, y}, {right, y}}, "#dde1e6", 1, false})
		c.Labels = append(c.Labels, label{left - 6, y + 4, "end", ys.text(v)})
	}
	for _, v := range xs.ticks {
		x := place(Point{v, 0}).X
		c.Strokes = append(c.Strokes, stroke{[]Point{{x, bottom}, {x, bottom + 4}}, "#888", 1, false})
		c.Labels = append(c.Labels, label{x, bottom + 17, "middle", xs.text(v)})
	}
	c.Labels = append(c.Labels, label{(left + right) / 2, bottom + 35, "middle", l.XLabel})
	c.Height = bottom + 42
	for i, line := range lines {
		for j, p := range line {
			if line[j] = place(p); len(line) <= mostDots {
				c.Dots = append(c.Dots, dot{line[j], keys[i].color, Number(p.X) + ": " + Number(p.Y)})
			}
		}
		c.Strokes = append(c.Strokes, stroke{line, keys[i].color, 2, keys[i].dashed})
		for _, w := range l.Series[i].whiskers() {
			c.Strokes = append(c.Strokes, stroke{[]Point{place(w[0]), place(w[1])}, keys[i].color, 1.5, false})
		}
	}
	return c
}

// whiskers returns the ends of those that can be drawn.
func (l Line) whiskers() (ends [][2]Point) {
	for i := range min(len(l.Points), len(l.Low), len(l.High)) {
		if p := l.Points[i]; finite(p.X+p.Y+l.Low[i]+l.High[i]) && l.Low[i] < l.High[i] {
			ends = append(ends, [2]Point{{p.X, l.Low[i]}, {p.X, l.High[i]}})
		}
	}
	return ends
}

// An axis runs between round numbers.
type axis struct {
	ticks []float64
	step  float64
}

func axisOver(low, high float64) axis {
	const steps = 6
	if low > high { // there are no points
		low, high = 0, 0
	}
	if high-low <= 1e-9*math.Abs(high) {
		high = low + max(1, math.Abs(low))
	}
	a := axis{step: math.Pow(10, math.Floor(math.Log10((high-low)/steps)))}
	for _, times := range []float64{2, 2.5, 2} { // to 2, 5 and 10
		if (high-low)/a.step > steps {
			a.step *= times
		}
	}
	for i := math.Floor(low / a.step); len(a.ticks) < 2 || i-1 < high/a.step-1e-9; i++ {
		a.ticks = append(a.ticks, i*a.step)
	}
	return a
}

func (a axis) share(v float64) float64 {
	return (v - a.ticks[0]) / (a.ticks[len(a.ticks)-1] - a.ticks[0])
}

func (a axis) text(tick float64) string {
	if a.step >= 1 {
		return Number(tick)
	}
	return strconv.FormatFloat(tick, 'f', int(math.Ceil(-math.Log10(a.step)-1e-9)), 64)
}
