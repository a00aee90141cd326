package direct

import "math"

// mode is the eigenvector sin(angle·i + phase), i = 1..N, of an operator
// without drift. Its eigenvalue is scale·chord(angle).
type mode struct{ angle, phase float64 }

// hasModes reports whether every eigenvector is a mode.
func (s *space) hasModes() bool {
	return s.drift == 0 && s.faces[0].value >= 0 && s.faces[1].value >= 0
}

// countModes returns how many modes cover the eigenvalues up to limit.
func (s *space) countModes(limit float64) float64 {
	angle := 2 * math.Asin(min(1, math.Sqrt(limit/s.scale)/2))
	return min(s.points(), math.Floor(angle*(s.points()+1)/math.Pi)+1)
}

// mode returns the eigenvector with k eigenvalues below its own.
func (s *space) mode(k int) mode {
	n := s.points()
	switch {
	case k == 0 && s.floating():
		return mode{0, math.Pi / 2}
	case s.periodic:
		return mode{2 * math.Pi * float64((k+1)/2) / n, math.Pi / 2 * float64(k%2)}
	}
	// The phase at each face and the angle across the axis add up to (k+1)·π.
	turns := float64(k+1) * math.Pi
	below, above := float64(k)*math.Pi/(n+1), turns/(n+1)
	for !s.dirichlet() {
		middle := (below + above) / 2
		if middle == below || middle == above {
			break
		}
		if (n+1)*middle+s.faces[0].phase(middle)+s.faces[1].phase(middle) < turns {
			below = middle
		} else {
			above = middle
		}
	}
	return mode{above, s.faces[0].phase(above)}
}

// phase returns the phase of the mode of a given angle that satisfies the face.
func (f face) phase(angle float64) float64 {
	c := chord(angle)
	return math.Atan2(f.slope*math.Sin(angle)*(1+c/2), f.value+f.slope*c*c/4)
}

// dual returns the left eigenvector that goes with the eigenvector v, scaled so
// that their product is 1. The one-sided closure makes the operator symmetric
// only once the point next to a face is weighted, by up to 3/2.
func (s *space) dual(b *basis, v vector) vector {
	w := v
	for side, f := range s.faces {
		if f.slope != 0 {
			end := b.endValues(s.bits, side)
			w = combine(1, w, dot(v, end)*f.slope/2/(f.value+f.slope), end)
		}
	}
	return scaled(1/dot(w, v), w)
}

// wave returns a mode within a relative tolerance.
func (b *basis) wave(m mode, tolerance float64) vector {
	sin, cos := math.Sincos(m.angle + m.phase)
	sines, cosines := vector{sin}, vector{cos}
	for l := range b.levels {
		sin, cos := math.Sincos(math.Ldexp(m.angle, len(b.levels)-1-l))
		first, second := make([]float64, 2*b.rank(l)), make([]float64, 2*b.rank(l))
		for i, v := range sines {
			first[2*i], first[2*i+1], second[2*i+1] = v, cos*v, -sin*v
		}
		for i, v := range cosines {
			second[2*i] = v
			first[2*i+1] += sin * v
			second[2*i+1] += cos * v
		}
		allowed := tolerance * math.Sqrt(math.Ldexp(1, l)/float64(len(b.levels)))
		sines, _ = b.represent(l, first, allowed, nil)
		if l < len(b.levels)-1 {
			// The cosines count only as far as the angle grows within a block.
			cosines, _ = b.represent(l, second, allowed/min(1, math.Ldexp(m.angle, len(b.levels)-1-l)), nil)
		}
	}
	return scaled(1/norm(sines), sines)
}
