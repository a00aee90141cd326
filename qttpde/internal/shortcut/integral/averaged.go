package integral

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// averaged is the linearised system w′ = M·w + source for w = (u, q), with M
// averaged over equal cells. It averages the reciprocal of the conductivity,
// so it stays close to the full system however fast that oscillates.
type averaged struct {
	bits   int
	length float64
	matrix [2][2][]float64
	// drain is nil unless the problem is floating.
	drain      []float64
	conditions [2]condition
}

// correction is a solution of the averaged system.
type correction struct {
	// values holds u and q at the boundaries of the cells.
	values  [2][]float64
	ends    [2]pair
	drained float64
}

// rate returns about the fastest that a solution grows, decays or turns, times
// the length of the axis.
func (a *averaged) rate() (rate float64) {
	m := a.matrix
	for j := range m[0][0] {
		rate = max(rate, math.Abs(m[0][0][j])+math.Abs(m[1][1][j])+math.Sqrt(math.Abs(m[0][1][j]*m[1][0][j])))
	}
	return rate * a.length
}

// impedance returns the u that goes with a flux of 1.
func (a *averaged) impedance() float64 {
	resistance := rmsOf(a.matrix[0][1]) * a.length
	return resistance / math.Sqrt(1+resistance*rmsOf(a.matrix[1][0])*a.length)
}

// row is an equation in the pairs at three cell boundaries and in the drained
// constant. These are its columns.
type row [8]float64

const (
	colHere, colNext, colStart = 0, 2, 4
	colDrained, colRight       = 6, 7
)

// triangulate rotates rows until the first columns are upper triangular.
func triangulate(rows []row, columns int) {
	for c := range columns {
		p := &rows[c]
		for i := c + 1; i < len(rows); i++ {
			r := &rows[i]
			if r[c] == 0 {
				continue
			}
			length := math.Sqrt(p[c]*p[c] + r[c]*r[c])
			if length < 1e-150 {
				length = math.Hypot(p[c], r[c])
			}
			cos, sin := p[c]/length, r[c]/length
			for k := c; k < len(p); k++ {
				p[k], r[k] = cos*p[k]+sin*r[k], cos*r[k]-sin*p[k]
			}
		}
	}
}

// substitute fills in the first unknowns from triangular rows and the others.
func substitute(rows []row, x *row) {
	for c, r := range slices.Backward(rows) {
		v := r[colRight]
		for k := c + 1; k < colRight; k++ {
			v -= r[k] * x[k]
		}
		x[c] = v / r[c]
	}
}

// solve applies the midpoint rule on each cell. Elimination by rotations is
// stable where marching from one end is not, and allows periodic conditions.
func (a *averaged) solve(source [2][]float64, defects [2]float64) correction {
	n := 1 << a.bits
	width, unit := a.length/float64(n), [2]float64{1, a.impedance()}
	drainUnit := 1.0
	if a.drain != nil {
		drainUnit = rmsOf(a.drain) * a.length * unit[1]
	}
	pivots := make([][2]row, n)
	// The first two rows tie the pair here to that at the start.
	rows := [7]row{{colHere: 1, colStart: -1}, {colHere + 1: 1, colStart + 1: -1}}
	for j := range n {
		for i := range 2 {
			r := row{colRight: width * unit[i] * source[i][j]}
			for k := range 2 {
				r[colHere+k] = -width / 2 * a.matrix[i][k][j] * unit[i] / unit[k]
				r[colNext+k] = r[colHere+k]
			}
			r[colHere+i]--
			r[colNext+i]++
			if i == 1 && a.drain != nil {
				r[colDrained] = -width * unit[1] * a.drain[j] / drainUnit
			}
			rows[2+i] = r
		}
		triangulate(rows[:4], 2)
		for i := range 2 {
			r := rows[2+i]
			r[colHere], r[colHere+1], r[colNext], r[colNext+1] = r[colNext], r[colNext+1], 0, 0
			pivots[j][i], rows[i] = rows[i], r
		}
	}
	for i, c := range a.conditions {
		w := [4]float64{c.weights[0], c.weights[1] / unit[1], c.weights[2], c.weights[3] / unit[1]}
		size := rmsOf(w[:])
		rows[2+i] = row{colStart: w[0] / size, w[1] / size, colHere: w[2] / size, w[3] / size, colRight: -defects[i] / size}
	}
	rows[4], rows[5], rows[6] = row{colNext: 1}, row{colNext + 1: 1}, row{colDrained: 1}
	if a.drain != nil {
		rows[6] = row{colStart: 1}
	}
	var x row
	triangulate(rows[:], len(rows))
	substitute(rows[:], &x)
	w := correction{
		values: [2][]float64{make([]float64, n+1), make([]float64, n+1)}, drained: x[colDrained] / drainUnit,
		ends: [2]pair{{x[colStart], x[colStart+1] / unit[1]}, {x[colHere], x[colHere+1] / unit[1]}},
	}
	for j := n - 1; j >= 0; j-- {
		x[colNext], x[colNext+1] = x[colHere], x[colHere+1]
		substitute(pivots[j][:], &x)
		for i := range 2 {
			w.values[i][j], w.values[i][j+1] = x[colHere+i]/unit[i], x[colNext+i]/unit[i]
		}
	}
	return w
}

// gain returns how much u moves for an error of 1 in the slope (field 0) or in
// the growth (field 1). Inverse iteration finds a mode near resonance.
func (a *averaged) gain(field int) (gain float64) {
	n := 1 << a.bits
	source := [2][]float64{make([]float64, n), make([]float64, n)}
	for j := range n {
		t := (float64(j) + 0.5) / float64(n)
		source[field][j] = 1 - 3*t*t + math.Sin(7*t)/2 + float64(field)
	}
	for range 2 {
		w := a.solve(source, [2]float64{})
		gain = max(gain, algebra.Ratio(rmsOf(w.values[0]), rmsOf(source[field])))
		// The slope is dual to the flux, and the growth to u.
		dual := w.values[1-field]
		size := rmsOf(dual)
		for j := range n {
			source[field][j] = algebra.Ratio(dual[j], size)
		}
	}
	return gain
}

// conditionGain returns how much u moves for a defect of 1 in a condition.
func (a *averaged) conditionGain(i int) float64 {
	var defects [2]float64
	defects[i] = 1
	zero := make([]float64, 1<<a.bits)
	return rmsOf(a.solve([2][]float64{zero, zero}, defects).values[0])
}

// halved returns the system on half as many cells.
func (a averaged) halved() *averaged {
	merge := func(values []float64) (merged []float64) {
		for two := range slices.Chunk(values, 2) {
			merged = append(merged, (two[0]+two[1])/2)
		}
		return merged
	}
	for i := range 4 {
		a.matrix[i/2][i%2] = merge(a.matrix[i/2][i%2])
	}
	a.bits, a.drain = a.bits-1, merge(a.drain)
	return &a
}
