package plot

import (
	"fmt"
	"math"
	"strconv"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// A scale maps an interval to [0, 1].
type scale struct{ min, max float64 }

// scaleOf covers the finite values, and gives a constant some room.
func scaleOf(series ...[]float64) scale {
	s := scale{math.Inf(1), math.Inf(-1)}
	for _, values := range series {
		for _, v := range values {
			if !math.IsNaN(v) && !math.IsInf(v, 0) {
				s = scale{min(s.min, v), max(s.max, v)}
			}
		}
	}
	const roundingNoise, tiniest = 1e-13, 1e-300
	size := max(math.Abs(s.min), math.Abs(s.max))
	switch {
	case s.min > s.max || size < tiniest:
		return scale{-1, 1}
	case s.halfWidth() < roundingNoise*size:
		return scale{max(s.min-size/10, -math.MaxFloat64), min(s.max+size/10, math.MaxFloat64)}
	}
	return s
}

// halfWidth is finite even where the width is not.
func (s scale) halfWidth() float64 { return s.max/2 - s.min/2 }

func (s scale) position(v float64) float64 { return (v/2 - s.min/2) / s.halfWidth() }

// ticks returns round values across the scale and the label of the axis, which
// takes any offset and power of ten that would make the ticks long. With less room
// there are fewer.
func (s scale) ticks(name string, room vg.Length) (ticks []gonumplot.Tick, label string) {
	const mostIntervals, leastIntervals, roomOfTick, mostDigits = 7, 3, 36, 5
	intervals := min(max(float64(room/roomOfTick), leastIntervals), mostIntervals)
	rough := max(s.halfWidth()/intervals*2, 1e-307)
	exponent := int(math.Floor(math.Log10(rough)))
	multiple := 1.0
	switch ratio := rough / math.Pow10(exponent); {
	case ratio > 5:
		exponent++
	case ratio > 2:
		multiple = 5
	case ratio > 1:
		multiple = 2
	}
	step := multiple * math.Pow10(exponent)

	label = name
	if max(math.Abs(s.min), math.Abs(s.max)) > math.Pow10(exponent+mostDigits) {
		offset := s.roundestValue()
		s = scale{s.min - offset, s.max - offset}
		sign := "−"
		if offset < 0 {
			sign = "+"
		}
		label = fmt.Sprintf("%s %s %v", name, sign, math.Abs(offset))
	}
	power := int(math.Floor(math.Log10(max(math.Abs(s.min), math.Abs(s.max), step)) + 0.005))
	if power >= -2 && power <= 4 {
		power = 0
	} else {
		label += fmt.Sprintf("   (× 1e%d)", power)
	}
	const reach = 0.01 // of a step: an end that nearly is a round value gets its tick
	for k := math.Ceil(s.min/step - reach); k <= s.max/step+reach; k++ {
		shown := (k + 0) * multiple * math.Pow10(exponent-power) // adding 0 turns -0 into 0
		ticks = append(ticks, gonumplot.Tick{
			Value: min(max(s.position(k*step), 0), 1),
			Label: strconv.FormatFloat(shown, 'f', max(power-exponent, 0), 64),
		})
	}
	return ticks, label
}

// roundestValue returns the value of the fewest digits within the scale.
func (s scale) roundestValue() float64 {
	for digits := range 17 {
		v, _ := strconv.ParseFloat(strconv.FormatFloat(s.min+s.halfWidth(), 'e', digits, 64), 64)
		if v >= s.min && v <= s.max {
			return v
		}
	}
	return s.min
}

// apply gives axis the ticks of s, and a margin at each end as a part of its length.
func (s scale) apply(axis *gonumplot.Axis, name string, margin float64, room vg.Length) {
	ticks, label := s.ticks(name, room)
	axis.Min, axis.Max, axis.Padding = -margin, 1+margin, 0
	axis.Tick.Marker, axis.Label.Text = gonumplot.ConstantTicks(ticks), printable(label)
}
