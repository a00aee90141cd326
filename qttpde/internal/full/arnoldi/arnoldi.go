// Package arnoldi finds the eigenvalues of largest magnitude of a real matrix T
// that is known by its action, each as often as it occurs.
//
// It keeps an orthonormal basis V, of which T has been applied to the first j
// vectors, and the matrix H with T·V[:j] = V·H (Ruhe's band form of Arnoldi's
// method). An eigenpair (θ, y) of the square part of H gives the pair (θ, V·y),
// and the other rows of H, times y, are its residual. When the basis is full it
// is cut down to the best of those vectors (Stewart, 2001).
//
// A space grown from b vectors holds at most b copies of an eigenvalue. So
// whenever that many are found, they are set aside, and the search goes on from
// new random vectors until those bring nothing more.
package arnoldi

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// Operator is a matrix and the inner product to measure its vectors in.
type Operator struct {
	// Apply returns T·x.
	Apply func(x []float64) ([]float64, error)
	// Weights are those of the inner product. Entries of weight zero must follow
	// from the others in any vector that Apply returns.
	Weights []float64
	Backend tn.Backend[float64]
}

// Pair is an eigenvalue with its vector, which has norm 1.
type Pair struct {
	Value complex128
	// Vector has the real part and the imaginary, which is nil if Value is real.
	Vector [2][]float64
	// Error estimates the distance of Vector from the span of the true vectors of
	// its cluster. It also bounds the relative error of Value.
	Error float64
	// Residual is the norm of T·Vector/Value − Vector.
	Residual float64
}

// search is a basis with its small matrix.
type search struct {
	Operator
	random *rand.Rand
	// basis holds size vectors, of which T has been applied to the first applied.
	basis         []float64
	size, applied int
	h             *mat.Dense
	// dimension counts the entries of positive weight.
	dimension int
	// dropped is the error of the vectors that were set aside.
	dropped  float64
	weighted []float64
}

// starts is how many random vectors begin each pass. Two find the commonest
// multiple levels, and show that single ones are single.
const starts = 2

// Vectors returns how many vectors a search for some eigenvalues keeps.
func Vectors(count int) int { return 3*count + 24 }

func newSearch(t Operator, capacity int) *search {
	n := len(t.Weights)
	return &search{
		Operator: t, dimension: floats.Count(func(w float64) bool { return w > 0 }, t.Weights), random: rand.New(rand.NewPCG(1, 2)),
		basis: make([]float64, capacity*n), h: mat.NewDense(capacity, capacity, nil), weighted: make([]float64, n),
	}
}

func (s *search) vector(i int) []float64 { return s.basis[i*len(s.Weights):][:len(s.Weights)] }

func (s *search) norm(x []float64) float64 {
	simd.Multiply(s.weighted, s.Weights, x)
	return math.Sqrt(num.Dot(s.weighted, x))
}

// add makes x orthogonal to the basis, and appends what is left unless that is
// rounding. It returns the coordinates of x.
func (s *search) add(x []float64) []float64 {
	// Cancelling this much of a vector leaves it short of orthogonal, and cancelling
	// nearly all leaves nothing but noise.
	const cancelled, noise = 0.7, 1e-13
	n, whole := len(x), s.norm(x)
	coordinates, part, left := make([]float64, s.size+1), make([]float64, s.size), whole
	for before := math.Inf(1); s.size > 0 && left < cancelled*before && left > noise*whole; {
		s.Backend.MatMul(tn.NoTrans, tn.NoTrans, s.size, 1, n, 1, s.basis, s.weighted, 0, part)
		s.Backend.MatMul(tn.NoTrans, tn.NoTrans, 1, n, s.size, -1, part, s.basis, 1, x)
		simd.Axpy(1, part, coordinates[:s.size])
		before, left = left, s.norm(x)
	}
	if left > noise*whole && s.size < s.dimension {
		simd.Scale(1/left, x, s.vector(s.size))
		coordinates[s.size] = left
		s.size++
	}
	return coordinates
}

// inject appends a random vector from the range of T.
func (s *search) inject() error {
	x := make([]float64, len(s.Weights))
	for i, w := range s.Weights {
		if w > 0 {
			x[i] = s.random.Float64() - 0.5
		}
	}
	x, err := s.Apply(x)
	if err == nil {
		s.add(x)
	}
	return err
}

func (s *search) step() error {
	x, err := s.Apply(s.vector(s.applied))
	if err != nil {
		return err
	}
	for i, c := range s.add(x) {
		s.h.Set(i, s.applied, c)
	}
	s.applied++
	return nil
}

// Largest returns count pairs, by falling magnitude, and any others that cluster
// with the last. There are fewer only if T has no more. It stops short of the
// tolerance when steps no longer help or, if it is hasty, when they help slowly.
func Largest(t Operator, count int, tolerance float64, hasty bool) ([]Pair, error) {
	s := newSearch(t, Vectors(count))
	var found []ritz
	for injected, before := starts, []ritz(nil); ; injected += starts {
		var err error
		if found, err = s.pass(count, tolerance, hasty && before == nil); err != nil {
			return nil, err
		}
		if s.size == s.applied && len(found) < count && len(found) > len(before) {
			injected = 0 // the space closed early, as it does on a tiny matrix
		}
		if len(found) == 0 || mostCopies(found) < injected || found[0].error > tolerance || sameValues(found, before) || 2*len(found) > Vectors(count) {
			break
		}
		before = found
		if short := slices.IndexFunc(found, func(r ritz) bool { return r.error > tolerance }); short > 0 {
			found = wholePairs(found, short)
		}
		s.dropped = max(s.dropped, worst(found))
		s.keep(found)
		s.size = s.applied
		s.h.Slice(s.size, Vectors(count), 0, Vectors(count)).(*mat.Dense).Zero()
	}
	return s.pairs(found, tolerance)
}

// pass goes on from new random vectors until the wanted pairs have converged.
func (s *search) pass(count int, tolerance float64, hasty bool) (wanted []ritz, err error) {
	// leastSteps let a value that was passed over outgrow the others.
	const leastSteps = 8 * starts
	// The search ends after more than patience restarts without some gain.
	const mostRestarts = 8
	patience, gain := mostRestarts, 2.0
	if hasty {
		patience, gain = 0, 10
	}
	for i := 0; i < starts && err == nil; i++ {
		err = s.inject()
	}
	least, idle := math.Inf(1), 0
	for steps := 1; err == nil; steps++ {
		if s.applied < s.size {
			if err = s.step(); err != nil {
				break
			}
		}
		closed, full := s.applied == s.size, s.size >= Vectors(count)-1
		// The small eigenproblem costs more than a step unless the vectors are long.
		if often := len(s.Weights) > s.size*s.size*s.size/8; !closed && !full && (steps < leastSteps || s.applied <= count || !often && steps%8 != 0) {
			continue
		}
		var all []ritz
		if all, err = s.ritz(); err != nil {
			break
		}
		wanted = choose(all, count)
		if closed || worst(wanted) <= tolerance && settled(all, len(wanted)) {
			break
		}
		if full {
			if idle++; worst(wanted) < least/gain {
				least, idle = worst(wanted), 0
			}
			// Once the errors are small, only the next value is left to settle.
			if idle > patience && (worst(wanted) > tolerance || idle > mostRestarts) {
				break
			}
			s.keep(wholePairs(all, (len(wanted)+s.applied)/2))
		}
	}
	return wanted, err
}

// keep cuts the basis down to some Ritz vectors, and those that T is yet to see.
func (s *search) keep(kept []ritz) {
	j, k, n := s.applied, len(kept), len(s.Weights)
	parts := mat.NewDense(j, k, nil)
	for c, r := range kept {
		parts.SetCol(c, r.part(imag(r.value) < 0))
	}
	q := mat.NewDense(j, k, nil)
	// The columns are finite, since they came from a factorisation.
	_ = s.Backend.QR(j, k, parts.RawMatrix().Data, q.RawMatrix().Data, make([]float64, k*k))
	combined := make([]float64, k*n)
	s.Backend.MatMul(tn.Trans, tn.NoTrans, k, n, j, 1, q.RawMatrix().Data, s.basis, 0, combined)
	copy(s.basis, combined)
	copy(s.basis[k*n:], s.basis[j*n:s.size*n])
	var hq mat.Dense
	hq.Mul(s.h.Slice(0, s.size, 0, j), q)
	s.h.Zero()
	s.h.Slice(0, k, 0, k).(*mat.Dense).Mul(q.T(), hq.Slice(0, j, 0, k))
	for i := j; i < s.size; i++ {
		copy(s.h.RawRowView(k+i-j), hq.RawRowView(i))
	}
	s.size, s.applied = k+s.size-j, k
}

// pairs forms the vectors, and applies T to the sum of those that converged, to see
// what the errors of Apply, which H cannot show, have done to them.
func (s *search) pairs(found []ritz, tolerance float64) ([]Pair, error) {
	n, pairs := len(s.Weights), make([]Pair, len(found))
	sum, image := make([]float64, n), make([]float64, n)
	for i, r := range found {
		p := Pair{Value: r.value, Error: max(r.error, s.dropped), Residual: r.residual}
		for side := 0; side == 0 || side == 1 && imag(r.value) != 0; side++ {
			p.Vector[side] = make([]float64, n)
			s.Backend.MatMul(tn.NoTrans, tn.NoTrans, 1, n, s.applied, 1, r.part(side == 1), s.basis, 0, p.Vector[side])
		}
		if pairs[i] = p; r.error <= tolerance {
			simd.Axpy(1, p.Vector[0], image)
			simd.Axpy(real(1/r.value), p.Vector[0], sum)
			simd.Axpy(-imag(1/r.value), p.Vector[1], sum[:len(p.Vector[1])])
		}
	}
	if len(found) == 0 {
		return nil, nil
	}
	x, err := s.Apply(sum)
	if err != nil {
		return nil, err
	}
	simd.Axpy(-1, image, x)
	residual := s.norm(x) / math.Sqrt(float64(len(found)))
	for i, r := range found {
		pairs[i].Error = min(max(pairs[i].Error, residual*r.condition), 1)
	}
	return pairs, nil
}
