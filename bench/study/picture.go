package main

import (
	"time"

	"github.com/tensorweft/weft/bench/internal/chart"
	"github.com/tensorweft/weft/qttpde"
)

// drawWall plots error and time against bits for the sweeps and for "auto", on
// the unit square with a uniform source.
func drawWall(path string) error {
	const tolerance = 1e-10
	errors := chart.Panel{Title: "Error against the exact discrete solution", Quantity: "relative L2 error"}
	times := chart.Panel{Title: "Time", Quantity: "seconds"}
	for colour, method := range []qttpde.Method{qttpde.MethodAuto, qttpde.MethodAMEn} {
		actual := chart.Line{Name: string(method), Colour: colour}
		estimate, seconds := chart.Line{Name: string(method) + ", its estimate", Colour: colour, Dashed: true}, actual
		for bits := minBits; bits <= maxBits; bits += 2 {
			square := []axis{{Axis: qttpde.Axis{Name: "x", Max: 1, Bits: bits}}, {Axis: qttpde.Axis{Name: "y", Max: 1, Bits: bits}}}
			k := uniformOn(square, []float64{1, 1})
			k.settings = qttpde.Settings{Method: method, Tolerance: tolerance}
			o, err := k.solve(time.Minute)
			// The result repeats, and a short time is steadier as the least of a few.
			for run := 1; run < 3 && err == nil && o.Seconds < 0.1; run++ {
				least := o.Seconds
				o, err = k.solve(time.Minute)
				o.Seconds = min(o.Seconds, least)
			}
			if err != nil {
				return err
			}
			add := func(l *chart.Line, value float64) {
				l.Points = append(l.Points, chart.Point{Bits: bits, Value: value, Hollow: o.Status != qttpde.Solved})
			}
			add(&actual, o.distance)
			add(&estimate, o.ErrorEstimate)
			add(&seconds, o.Seconds)
		}
		errors.Lines, times.Lines = append(errors.Lines, actual, estimate), append(times.Lines, seconds)
	}
	errors.Lines = append(errors.Lines, chart.Line{
		Name: "tolerance", Colour: 5, Dashed: true,
		Points: []chart.Point{{Bits: minBits, Value: tolerance}, {Bits: maxBits, Value: tolerance}},
	})
	return chart.Save(path, errors, times)
}
