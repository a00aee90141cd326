package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/qttpde"
)

// samples describes seeded measurements in the unit cube.
type samples struct {
	Count, Dimensions int
	// Gridded samples are for two dimensions.
	Gridded bool
	// Front selects a steep front with noise, in place of the source of Problem 3.
	Front bool
}

func (s samples) draw() qttpde.Data {
	r, side := rand.New(rand.NewPCG(1, 1)), int(math.Ceil(math.Sqrt(float64(s.Count))))
	d := qttpde.Data{Coordinates: make([][]float64, s.Dimensions)}
	if s.Gridded {
		s.Count = side * side
	}
	for i := range s.Count {
		var p [3]float64
		for a := range d.Coordinates {
			if p[a] = r.Float64(); s.Gridded {
				p[a], i = float64(i%side)/float64(side-1), i/side
			}
			d.Coordinates[a] = append(d.Coordinates[a], p[a])
		}
		x, y := p[0], p[1]
		value := 2 * x * (y - 1) * (x*y - 2*x + y + 2) * math.Exp(x-y)
		if s.Front {
			value = math.Tanh(20*(x+0.3*y-0.6))*(1+p[2]) + 1e-4*r.NormFloat64()
		}
		d.Values = append(d.Values, value)
	}
	return d
}

func (b *bench) data() {
	t := b.rerun("Problem 3 from scattered samples of its source", "bits, samples")
	for _, c := range []struct {
		bits, count int
		published
	}{
		{10, 64, published{0.589, 7.66e-8}}, {10, 128, published{0.803, 3.52e-8}}, {10, 256, published{0.764, 3.86e-8}},
		{12, 256, published{0.712, 1.02e-7}}, {14, 256, published{0.655, 8.41e-8}},
	} {
		task := task{Example: "poisson", Equation: "laplace(u) = f(x, y)", Bits: c.bits, Samples: samples{Count: c.count, Dimensions: 2}}
		t.add(fmt.Sprintf("%d, %d", c.bits, c.count), task, c.published)
	}

	b.say("### Fits to a steep front with noise of 1e-4")
	table := b.table("samples", "10,000", "100,000", "growth (n log n: 12.5)", "memory", "cross-validated error")
	for _, c := range []struct {
		name, call string
		samples
	}{
		{"1-D", "f(x)", samples{Dimensions: 1}},
		{"2-D, gridded", "f(x, y)", samples{Dimensions: 2, Gridded: true}},
		{"2-D, scattered", "f(x, y)", samples{Dimensions: 2}},
		{"3-D, scattered", "f(x, y, z)", samples{Dimensions: 3}},
	} {
		fit := func(count int) result {
			c.Count, c.Front = count, true
			// On so coarse a grid, the time is that of the fit.
			return b.solve(task{Example: "anisotropic", Equation: "laplace(u) = " + c.call, Bits: 2, Samples: c.samples})
		}
		if few, many := fit(10_000), fit(100_000); many.Fits != nil {
			table.Row(c.name, few.time(), many.time(), few.lead(many.Seconds), many.memory(), markdown.Small(many.Fits[0].Error))
		}
	}
}
