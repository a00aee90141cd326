package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/qttpde"
)

// uncertainRod is diffusion whose coefficient has some uncertain terms, each a
// parameter axis or, if values are given, a number.
func uncertainRod(terms int, values []float64) qttpde.Problem {
	p := qttpde.Problem{
		Axes: []qttpde.Axis{{Name: "x", Max: 1, Bits: 10}}, Boundary: map[string]string{"default": "u = 0"}, Parameters: map[string]float64{},
	}
	coefficient := "2"
	for j := 1; j <= terms; j++ {
		name := fmt.Sprint("a", j)
		if coefficient += fmt.Sprintf(" + %s*cos(%d*pi*x)/%d", name, j, j*j); values != nil {
			p.Parameters[name] = values[j-1] - 0.5
		} else {
			p.Axes, p.ParameterAxes = append(p.Axes, qttpde.Axis{Name: name, Min: -0.5, Max: 0.5, Bits: 12}), append(p.ParameterAxes, name)
		}
	}
	p.Equation = "-diff((" + coefficient + ")*u_x, x) = 1"
	return p
}

func halton(points, terms int, seed uint64) *mat.Dense {
	batch := mat.NewDense(points, terms, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(terms, nil), Src: rand.NewPCG(seed, 1)}.Sample(batch)
	return batch
}

// meanOfRod solves for all values at once, and returns the mean of u(0.5).
func (b *bench) meanOfRod(terms int, tolerance float64) (u *qttpde.Solution, mean float64) {
	u, err := qttpde.Solve(context.Background(), uncertainRod(terms, nil), qttpde.Settings{Tolerance: tolerance, NoGridError: true})
	if !b.ok(err) {
		return nil, 0
	}
	q, err := u.Quantity("u")
	if b.ok(err) {
		mean, err = q.Integral(context.Background(), map[string]float64{"x": 0.5})
		b.ok(err)
	}
	return u, mean
}

// perSolve returns the seconds for each of many ordinary solves, with all cores at work.
func (b *bench) perSolve(terms int) float64 {
	const solves = 256
	batch, began, errs := halton(solves, terms, 0), time.Now(), make([]error, solves)
	var group sync.WaitGroup
	for core := range runtime.NumCPU() {
		group.Go(func() {
			for i := core; i < solves; i += runtime.NumCPU() {
				_, errs[i] = qttpde.Solve(context.Background(), uncertainRod(terms, batch.RawRowView(i)), qttpde.Settings{Storage: qttpde.StorageFull, NoGridError: true})
			}
		})
	}
	group.Wait()
	b.ok(cmp.Or(errs...))
	return time.Since(began).Seconds() / solves
}

// exactRod returns u(0.5) as a function of the values that [uncertainRod] takes. With
// the coefficient K, the flux K·u_x is c − x for the c that makes u(1) zero.
func exactRod(terms int) func(values []float64) float64 {
	const perHalf = 32
	x, weights, modes := make([]float64, 2*perHalf), make([]float64, 2*perHalf), mat.NewDense(2*perHalf, terms, nil)
	quad.Legendre{}.FixedLocations(x[:perHalf], weights[:perHalf], 0, 0.5)
	quad.Legendre{}.FixedLocations(x[perHalf:], weights[perHalf:], 0.5, 1)
	modes.Apply(func(i, j int, _ float64) float64 { return math.Cos(float64(j+1)*math.Pi*x[i]) / float64((j+1)*(j+1)) }, modes)
	return func(values []float64) float64 {
		// These are the integrals of 1/K and x/K over each half.
		var plain, moment [2]float64
		for i, w := range weights {
			w /= 2 + floats.Dot(modes.RawRowView(i), values) - floats.Sum(modes.RawRowView(i))/2
			plain[i/perHalf] += w
			moment[i/perHalf] += w * x[i]
		}
		return (moment[0]+moment[1])/(plain[0]+plain[1])*plain[0] - moment[0]
	}
}

// gaussMean returns the mean of f over the values from the given one on.
func gaussMean(f func([]float64) float64, values []float64, from int) float64 {
	if from == len(values) {
		return f(values)
	}
	// Later terms are smaller, and need fewer nodes for ten digits.
	nodes := max(7-from, 3)
	return quad.Fixed(func(v float64) float64 { values[from] = v; return gaussMean(f, values, from+1) }, 0, 1, nodes, quad.Legendre{}, 0)
}

// parameters finds a mean over uncertain coefficients, by parameter axes and by
// quasi-Monte Carlo. The errors of the latter come from the closed form, which spares
// a million solves, and its time from some real ones.
func (b *bench) parameters() {
	const scramblings, mostPoints = 6, 1 << 16
	table := b.table("parameters", "tolerance", "time", "rank", "error of the mean", "QMC solves", "QMC error", "QMC time", "one value")
	for _, terms := range []int{2, 5, 10} {
		exact := exactRod(terms)
		truth := gaussMean(exact, make([]float64, terms), 0)
		// squares has the mean squared error of the first so many points.
		squares, point := make([]float64, mostPoints+1), slices.Repeat([]float64{0.3}, 1+terms)
		for seed := range uint64(scramblings) {
			batch, sum := halton(mostPoints, terms, seed), 0.0
			for i := range mostPoints {
				sum += exact(batch.RawRowView(i))
				squares[i+1] += math.Pow(sum/float64(i+1)/truth-1, 2) / scramblings
			}
		}
		perSolve := b.perSolve(terms)
		for _, tolerance := range []float64{1e-4, 1e-6} {
			began := time.Now()
			u, mean := b.meanOfRod(terms, tolerance)
			if u == nil {
				continue
			}
			seconds, points := time.Since(began).Seconds(), 2
			for points < mostPoints && math.Sqrt(squares[points]) > tolerance {
				points *= 2
			}
			const reads = 1000
			began = time.Now()
			for range reads {
				u.At(point...)
			}
			table.Row(terms, markdown.Small(tolerance), fmt.Sprintf("%.2g s", seconds), u.Report().MaxRank, markdown.Small(math.Abs(mean/truth-1)),
				points, markdown.Small(math.Sqrt(squares[points])), fmt.Sprintf("%.2g s", perSolve*float64(points)), fmt.Sprintf("%.0f µs", time.Since(began).Seconds()*1e6/reads))
		}
	}
}
