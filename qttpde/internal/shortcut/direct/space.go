package direct

import "math"

// space is the operator scale·tridiag(−1−drift, 2, −1+drift) with its faces.
type space struct {
	bits         int
	scale, drift float64
	periodic     bool
	faces        [2]face
}

// face is the closure value·u₀ + slope·(3u₀ − 4u₁ + u₂)/2 = g, counted inwards.
// Its slope is positive, or it is zero and value is 1.
type face struct{ value, slope float64 }

func (s *space) dirichlet() bool {
	return !s.periodic && s.faces[0].slope == 0 && s.faces[1].slope == 0
}

// floating reports whether constants are in the null space.
func (s *space) floating() bool { return s.periodic || s.faces[0].value == 0 && s.faces[1].value == 0 }

// block is a run of points with all but its nodes eliminated. Its part in the
// equation of the left node is forward·(u_left − u_right) + leak[0]·u_left,
// and likewise on the right. Keeping the leaks apart from the couplings is
// what preserves a shift of 1e-24 beside a diagonal of 2.
type block struct {
	sum, difference float64 // of the backward and the forward coupling
	leak            [2]float64
	last            float64 // the weight of the right node in the last point
	stable          bool    // every pivot was positive
}

func (b block) couplings() (backward, forward float64) {
	return (b.sum + b.difference) / 2, (b.sum - b.difference) / 2
}

// reduce eliminates the inner points of the operator plus scale·sigma.
func (s *space) reduce(sigma float64, rungs []rung) block {
	b := block{sum: 2, difference: 2 * s.drift, leak: [2]float64{sigma, 0}, stable: true}
	for k := range s.bits {
		backward, forward := b.couplings()
		leak := b.leak[0] + b.leak[1]
		pivot := b.sum + leak
		r := rung{left: backward / pivot, right: forward / pivot, load: 1 / pivot}
		b.leak[0] += r.right * leak
		b.leak[1] += r.left * leak
		b.last += backward * r.right
		b.sum, b.difference = backward*r.left+forward*r.right, b.difference*(b.sum/pivot)
		b.stable = b.stable && pivot > 0
		if rungs != nil {
			r.load /= s.scale
			rungs[k] = r
		}
	}
	return b
}

// closure is the equation of an end node: coupling·(u − u_other) + leak·u =
// data + node·(the load on the node) + edge·(the load on the end point).
type closure struct{ coupling, leak, node, edge float64 }

// close joins the block of the whole axis to the faces. The equation of the
// end point stands in for u₂, so that a face touches the nodes alone.
func (s *space) close(b block, sigma float64) (c [2]closure) {
	lower, upper := 1+s.drift, 1-s.drift
	backward, forward := b.couplings()

	f := s.faces[0]
	flux, edge := f.value/lower, 0.0
	if f.slope != 0 {
		flux, edge = flux+f.slope/2*(3-lower/upper)/lower, f.slope/2/upper
	}
	c[0] = closure{flux * forward, f.value + flux*b.leak[0] + edge*sigma, flux, edge}

	f = s.faces[1]
	flux, edge = f.slope/2*(3-upper/lower)/lower, f.slope/2/lower
	through := edge * sigma / lower
	c[1] = closure{(flux - through) * backward, f.value + flux*b.leak[1] + through*(b.last+backward), flux - through, edge}
	return c
}

func determinant(c [2]closure) float64 {
	return c[0].coupling*c[1].leak + c[1].coupling*c[0].leak + c[0].leak*c[1].leak
}

func (s *space) factor(shift float64) *ladder {
	sigma := shift / s.scale
	r := &ladder{rungs: make([]rung, s.bits), fromLeft: 1}
	b := s.reduce(sigma, r.rungs)
	r.measure()
	if s.periodic {
		r.ends = func(top loads) (left, right float64) {
			u := (top.nodes[0] + top.nodes[1]) / s.scale / (b.leak[0] + b.leak[1])
			return u, u
		}
		return r
	}
	c := s.close(b, sigma)
	det := determinant(c)
	r.ends = func(top loads) (left, right float64) {
		var rhs [2]float64
		for side, c := range c {
			rhs[side] = top.faces[side] + (c.node*top.nodes[side]+c.edge*top.edges[side])/s.scale
		}
		shared := c[1].coupling*rhs[0] + c[0].coupling*rhs[1]
		return (shared + c[1].leak*rhs[0]) / det, (shared + c[0].leak*rhs[1]) / det
	}
	return r
}

// definite reports whether every eigenvalue of the operator exceeds scale·bound.
func (s *space) definite(bound float64) bool {
	b := s.reduce(-bound, nil)
	c := s.close(b, -bound)
	return b.stable && c[0].coupling+c[0].leak > 0 && determinant(c) > 0
}

func (s *space) points() float64 { return math.Ldexp(1, s.bits) }
