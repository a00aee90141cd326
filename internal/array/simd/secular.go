package simd

// The loops in this file take slices whose length is a multiple of Lanes.

// Origin measures poles from one of them without cancellation: the distance of
// d is (d − Pole)·(Slope·d + Offset). That is d − Pole for eigenvalues and
// d² − Pole² for singular values.
type Origin struct{ Pole, Slope, Offset float64 }

// Distance returns how far d lies above the origin.
func (o Origin) Distance(d float64) float64 { return (d - o.Pole) * (o.Slope*d + o.Offset) }

// Sums are the terms weight/gap of a secular function and their derivatives
// weight/gap², summed apart for the poles below and above its argument.
type Sums struct{ Below, Above, BelowSlope, AboveSlope float64 }

// Secular sets gaps[j] to o.Distance(poles[j]) − x and sums over them.
func Secular(o Origin, x float64, poles, weights, gaps []float64) (s Sums) {
	weights, gaps = weights[:len(poles)], gaps[:len(poles)]
	if hasVectors() {
		secularAVX2(len(poles)/Lanes, base(poles), base(weights), base(gaps), &o, x, &s)
		return s
	}
	for j, d := range poles {
		gaps[j] = o.Distance(d) - x
		r := 1 / gaps[j]
		if term := weights[j] * r; r < 0 {
			s.Below, s.BelowSlope = s.Below+term, s.BelowSlope+term*r
		} else {
			s.Above, s.AboveSlope = s.Above+term, s.AboveSlope+term*r
		}
	}
	return s
}

// MultiplyRatios multiplies products[j] by gaps[j]/o.Distance(poles[j]), or by
// gaps[j] where that distance is 0.
func MultiplyRatios(o Origin, poles, gaps, products []float64) {
	gaps, products = gaps[:len(poles)], products[:len(poles)]
	if hasVectors() {
		multiplyRatiosAVX2(len(poles)/Lanes, base(poles), base(products), base(gaps), &o)
		return
	}
	for j, d := range poles {
		if distance := o.Distance(d); distance != 0 {
			products[j] *= gaps[j] / distance
		} else {
			products[j] *= gaps[j]
		}
	}
}

// Divide sets q[j] to x[j]/y[j] and returns the sum of their squares.
func Divide(x, y, q []float64) (squares float64) {
	y, q = y[:len(x)], q[:len(x)]
	if hasVectors() {
		return divideAVX2(len(x)/Lanes, base(x), base(y), base(q))
	}
	for j, v := range x {
		q[j] = v / y[j]
		squares += q[j] * q[j]
	}
	return squares
}
