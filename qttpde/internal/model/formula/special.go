package formula

import "math"

// maxFunctionOrder bounds the order of a Bessel or polygamma function, whose cost grows with it.
const maxFunctionOrder = 100

// logAddExp returns log(exp(x) + exp(y)).
func logAddExp(x, y float64) float64 {
	if x == y { // also for two infinities
		return x + math.Ln2
	}
	return max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y)))
}

// logErfc returns log(erfc(x)), by Laplace's continued fraction where erfc underflows.
func logErfc(x float64) float64 {
	const (
		from  = 20 // erfc is still a normal number here
		terms = 10 // reach full precision from there on
	)
	if !(x > from) {
		return math.Log(math.Erfc(x))
	}
	fraction := x
	for k := float64(terms); k > 0; k-- {
		fraction = x + k/2/fraction
	}
	return -x*x - math.Log(math.SqrtPi*fraction)
}

// polygamma returns derivative n+1 of log Γ. It steps up by the recurrence
// until the asymptotic series holds.
func polygamma(n int, x float64) float64 {
	const lowest = -1e4 // below this the steps would take too long
	if x <= 0 && x == math.Floor(x) || !(x > lowest) {
		return math.NaN()
	}
	order, sum := float64(n), 0.0 // of the series for (−1)ⁿ⁺¹·ψ⁽ⁿ⁾/n!
	for ; x < 16+2*order; x++ {
		sum += math.Pow(x, -order-1)
	}
	power := math.Pow(x, -order)
	if n == 0 {
		sum -= math.Log(x)
	} else {
		sum += power / order
	}
	sum += power / (2 * x)
	factor := power * (order + 1) / (2 * x * x)
	for k, bernoulli := range [...]float64{1. / 6, -1. / 30, 1. / 42, -1. / 30, 5. / 66, -691. / 2730, 7. / 6} {
		sum += bernoulli * factor
		m := float64(2*k + 2)
		factor *= (order + m) * (order + m + 1) / ((m + 1) * (m + 2) * x * x)
	}
	return sum * math.Gamma(order+1) * float64(2*(n%2)-1)
}

// besselI sums the power series, whose terms all have one sign.
func besselI(n int, x float64) float64 {
	const overflows = 800 // for every order that is allowed
	n = max(n, -n)
	if math.Abs(x) > overflows {
		return math.Pow(math.Copysign(1, x), float64(n)) * math.Inf(1)
	}
	term := 1.0
	for k := range n {
		term *= x / 2 / float64(k+1)
	}
	sum := term
	for k := 1; math.Abs(term) > 0x1p-54*math.Abs(sum); k++ {
		term *= x * x / 4 / float64(k*(k+n))
		sum += term
	}
	return sum
}

// besselK integrates exp(−x·cosh t)·cosh(n·t) over t > 0 by the trapezoidal
// rule, which converges geometrically for it.
func besselK(n int, x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(1)
	case !(x > 0):
		return math.NaN()
	case math.IsInf(x, 1):
		return 0
	}
	order := math.Abs(float64(n))
	// The integrand's peak is about this wide, and needs two steps to a width.
	step := min(0.2, 0.5/math.Sqrt(math.Hypot(x, order)))
	peak, sum := math.Asinh(order/x), 0.5
	for k := 1.0; ; k++ {
		t := k * step
		half := math.Sinh(t / 2)
		term := math.Exp(order*t-2*x*half*half) * (1 + math.Exp(-2*order*t)) / 2
		if sum += term; math.IsInf(sum, 0) || math.IsNaN(sum) || t > peak && term <= 0x1p-54*sum {
			return sum * step * math.Exp(-x)
		}
	}
}
