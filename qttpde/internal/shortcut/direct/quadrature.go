package direct

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// quadrature is the trapezoid rule in log τ for 1/λ = ∫ exp(−τλ) dτ. Node 0
// stands for all of the rule below node 1, and after it every perOctave nodes
// double τ.
type quadrature struct {
	perOctave      int
	times, weights []float64
	// relative is the error that each of its two cuts may cause.
	relative float64
}

func newQuadrature(first, last float64, perOctave int, relative float64) quadrature {
	h := math.Ln2 / float64(perOctave)
	q := quadrature{perOctave, []float64{first / (math.Exp(h) + 1)}, []float64{h * first / math.Expm1(h)}, relative}
	for k := 0; ; k++ {
		t := math.Ldexp(first*math.Exp(h*float64(k%perOctave)), k/perOctave)
		if t > last {
			return q
		}
		q.times, q.weights = append(q.times, t), append(q.weights, h*t)
	}
}

// integrate returns the value of the rule for 1/lambda.
func (q quadrature) integrate(lambda float64) (sum float64) {
	for k, t := range q.times {
		sum += q.weights[k] * math.Exp(-t*lambda)
	}
	return sum
}

// ripple returns the relative error of the rule without its cuts at the ends.
func ripple(perOctave int) float64 {
	h := math.Ln2 / float64(perOctave)
	return 4 * math.Pi / math.Sqrt(h) * math.Exp(-math.Pi*math.Pi/h)
}

// expansions returns, a row for each node, the coefficients with which the
// terms of a column add up to exp(−τA) times its load.
//
// They interpolate the exponential at the shifts, and are the state of a
// cascade of all-pass filters, x′ = −S·x. The cascade loses energy, so this is
// stable however close the shifts, which partial fractions are not.
func (q quadrature) expansions(b tn.Backend[float64], shifts []float64) []float64 {
	n := len(shifts)
	roots, cascade := make([]float64, n), make([]float64, n*n)
	var size float64
	for j, p := range shifts {
		roots[j], size = math.Sqrt(2*p), size+2*p
		for i := range j {
			cascade[j*n+i] = roots[i] * roots[j]
		}
		cascade[j*n+j] = p
	}
	out := make([]float64, len(q.times)*n)
	x, next := make([]float64, n), make([]float64, n)
	for start := 0; start <= q.perOctave && start < len(q.times); start++ {
		halvings := max(0, math.Ilogb(q.times[start]*size)+5)
		e := newExponential(b, n, cascade, math.Ldexp(q.times[start], -halvings))
		copy(x, roots)
		e.apply(x, next)
		double := func() {
			e.apply(x, next)
			e.double()
		}
		for range halvings {
			double()
		}
		for k := start; k < len(q.times); k += q.perOctave {
			for j, v := range x {
				out[k*n+j] = v * roots[j]
			}
			if start == 0 {
				break
			}
			double()
		}
	}
	return out
}

// exponential holds exp(−τS) − I, which keeps the digits of the slow modes.
type exponential struct {
	backend       tn.Backend[float64]
	n             int
	change, spare []float64
}

// newExponential needs ‖τS‖ ≤ 1/16.
func newExponential(b tn.Backend[float64], n int, s []float64, tau float64) *exponential {
	e := &exponential{b, n, make([]float64, n*n), make([]float64, n*n)}
	for k := 9.0; k >= 1; k-- {
		copy(e.spare, s)
		b.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, -tau/k, s, e.change, -tau/k, e.spare)
		e.change, e.spare = e.spare, e.change
	}
	return e
}

func (e *exponential) double() {
	copy(e.spare, e.change)
	e.backend.MatMul(tn.NoTrans, tn.NoTrans, e.n, e.n, e.n, 1, e.change, e.change, 2, e.spare)
	e.change, e.spare = e.spare, e.change
	flush(e.change)
}

// apply multiplies x by the exponential.
func (e *exponential) apply(x, scratch []float64) {
	for j := range x {
		scratch[j] = x[j] + num.Dot(e.change[j*e.n:][:j+1], x[:j+1])
	}
	copy(x, scratch)
	flush(x)
}

// flush clears values on their way to becoming subnormal, which is slow.
func flush(x []float64) {
	for i, v := range x {
		if math.Abs(v) < 1e-100 {
			x[i] = 0
		}
	}
}

// defects sets out[j] to the error that the rule makes in coefficient j of the
// solution, where the other axes have the eigenvalue lambda.
func (q quadrature) defects(shifts, expansions []float64, lambda float64, out []float64) {
	passed := 1.0
	for j, p := range shifts {
		out[j] = -2 * p * passed / (lambda + p)
		passed *= (lambda - p) / (lambda + p)
	}
	for k, t := range q.times {
		if t*lambda > 50 {
			break
		}
		num.Axpy(q.weights[k]*math.Exp(-t*lambda), expansions[k*len(out):][:len(out)], out)
	}
}
