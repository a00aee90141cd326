package direct

import "math"

// unbounded stands for the top of a spectrum that has none.
const unbounded = 1e150

// envelope bounds how much of each load is still unsolved at each eigenvalue λ
// of one side of the equation.
//
// A step with shift p multiplies what is left at λ by (λ − p)/(λ + p), and
// what is left at one λ is at most the norm of all that is left, which can be
// measured. The error of the solution is what is left on the two sides, over
// the sum of their eigenvalues.
type envelope struct {
	lambda []float64
	// steerable says that lambda samples real eigenvalues. Otherwise it holds
	// the two extremes of the modulus, and only measurement lowers the bound.
	steerable bool
	// damping is the product of the factors so far.
	damping []float64
	// left has a row for each load.
	left   [][]float64
	lifted []bool
	floor  float64
	// fuzz is the least factor that a step can be trusted to achieve.
	fuzz float64
}

// newEnvelope takes the eigenvalues, or just the least if they are not real.
func newEnvelope(lambda []float64, steerable bool, lifted []bool, floor, fuzz float64) *envelope {
	if !steerable {
		lambda = []float64{lambda[0], unbounded}
	}
	e := &envelope{lambda: lambda, steerable: steerable, lifted: lifted, floor: floor, fuzz: fuzz}
	fill := func(v float64) []float64 {
		row := make([]float64, len(lambda))
		for i := range row {
			row[i] = v
		}
		return row
	}
	e.damping = fill(1)
	for range lifted {
		e.left = append(e.left, fill(math.Inf(1)))
	}
	return e
}

// weight turns what is held of load g into the true load at lambda.
func (e *envelope) weight(g int, lambda float64) float64 {
	if e.lifted[g] {
		return lambda + e.floor
	}
	return 1
}

// measure records the norm of what is left of load g at the eigenvalue 0, if
// there is one, and at all the others.
func (e *envelope) measure(g int, constant, rest float64) {
	for i, lambda := range e.lambda {
		norm := rest
		if lambda == 0 {
			norm = constant
		}
		if bound := norm * e.weight(g, lambda); bound < e.left[g][i] {
			e.left[g][i] = bound
		}
	}
}

// step records a step with shift p.
func (e *envelope) step(p float64) {
	if !e.steerable {
		return
	}
	for i, lambda := range e.lambda {
		factor := math.Abs(lambda-p)/(lambda+p) + e.fuzz
		e.damping[i] *= factor
		for _, row := range e.left {
			row[i] *= factor
		}
	}
}

// reach sets out[i] to a bound on left(μ)/(lambda[i] + μ) for load g, over all
// eigenvalues μ. The values of lambda ascend.
func (e *envelope) reach(g int, lambda, out []float64) {
	left := e.left[g]
	largest, k := 0.0, 0
	for i, x := range lambda {
		for ; k < len(left) && e.lambda[k] <= x; k++ {
			if left[k] > largest {
				largest = left[k]
			}
		}
		// The mode that is constant on both sides is no part of the solution.
		if out[i] = 0; x+e.lambda[0] > 0 {
			out[i] = largest / (x + e.lambda[0])
		}
	}
	largest, k = 0, len(left)-1
	for i := len(lambda) - 1; i >= 0; i-- {
		for ; k >= 0 && e.lambda[k] > lambda[i]; k-- {
			if v := left[k] / (e.lambda[k] + lambda[0]); v > largest {
				largest = v
			}
		}
		if largest > out[i] {
			out[i] = largest
		}
	}
}

// survey is the state of the error as seen from one side.
type survey struct {
	// bound is that of the error, and worst the index of the eigenvalue to blame.
	bound float64
	worst int
	// sensitivity is, for each load, the error of the solution that an error of
	// 1 in what is held of it on this side can cause.
	sensitivity  []float64
	reach, total []float64
}

func (e *envelope) survey(other *envelope, s *survey) {
	s.reach, s.total = zeros(s.reach, len(e.lambda)), zeros(s.total, len(e.lambda))
	s.sensitivity, s.bound, s.worst = zeros(s.sensitivity, len(e.left)), 0, 0
	for g, left := range e.left {
		other.reach(g, e.lambda, s.reach)
		var peak, sensitivity float64
		for i, r := range s.reach {
			part := r * left[i]
			s.total[i] += part
			if part > peak {
				peak = part
			}
			if v := r * e.weight(g, e.lambda[i]); v > sensitivity {
				sensitivity = v
			}
		}
		s.bound, s.sensitivity[g] = math.Hypot(s.bound, peak), sensitivity
	}
	// No shift helps the eigenvalue 0. Only the other side can.
	if e.lambda[0] == 0 {
		s.total[0] = 0
	}
	for i, v := range s.total {
		if v > s.total[s.worst] {
			s.worst = i
		}
	}
}
