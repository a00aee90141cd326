package tt

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// spare is the number of columns of a sketch that only test the others.
const spare = 6

// errNarrow says that a sketch has too few columns for the tolerance.
var errNarrow = errors.New("the sketch is too narrow")

// Compress truncates a chain whose full rank may be far above that of the
// result. It projects each bond on the range of a random sketch, widens the
// sketch until spare columns confirm that range, and adds what they say was
// missed to the discarded norm. Where a sketch would save nothing it is Round.
func Compress[T tn.Scalar](b tn.Backend[T], c Chain[T], t tn.Truncation) (Rounded[T], error) {
	if err := CheckTruncation(t); err != nil {
		return Rounded[T]{}, err
	}
	// Every core distorts a sketch by about 1/width, so long chains need more.
	least := 2*spare + c.Len()/5
	width, widest := max(least, c.RankHint()*5/4+spare+2), math.MaxInt
	if t.MaxRank > 0 && t.MaxRank < MaxEntries {
		widest = max(least, 2*t.MaxRank+spare)
	}
	relative := t.Relative
	for full := fullRank(c); ; {
		width = min(width, widest)
		if 3*width > 2*full {
			return Round(b, c, t)
		}
		s := sketch[T]{
			Work: NewWork(b), width: width, final: width == widest,
			share:   relative / (4 * math.Sqrt(float64(c.Len()))),
			lenient: t.Absolute > 0 && relative == t.Relative,
		}
		f, err := s.project(c)
		var r Rounded[T]
		if err == nil && s.lenient && f.norm() > 0 {
			// Only now is the absolute limit known as a fraction of the norm.
			relative = max(f.allowance(t)/f.norm(), math.Nextafter(t.Relative, 1))
			if !s.final && s.lost > max(relative/4, s.floor) {
				err = errNarrow
			}
		}
		if err == nil {
			r, err = s.truncate(f, t, s.lost)
		}
		s.Release()
		if !errors.Is(err, errNarrow) {
			return r, err
		}
		width = width * 7 / 4
	}
}

// fullRank returns the highest rank that the shapes of a chain permit.
func fullRank[T tn.Scalar](c Chain[T]) (full int) {
	rank := 1
	for k := range c.Len() - 1 {
		_, size, right := c.Shape(k)
		rank = min(rank*size, right)
		full = max(full, rank)
	}
	return full
}

// sketch is one attempt at projecting a chain on bonds of at most width.
type sketch[T tn.Scalar] struct {
	*Work[T]
	width   int
	share   float64 // the relative error that one bond may make
	final   bool    // no wider sketch will follow
	lenient bool    // the caller judges the error afterwards

	probes []probe[T] // for the bond after each core
	lost   float64    // estimate of the relative error so far
	floor  float64    // the part of lost that rounding errors explain
}

// probe holds combinations of the columns of the part of a chain that lies
// beyond a bond, one to a row.
type probe[T tn.Scalar] struct {
	rows     int
	data     []T
	complete bool // the rows are all the columns
}

func (s *sketch[T]) project(c Chain[T]) (leftForm[T], error) {
	if err := s.drawProbes(c.Reversed(s.Work)); err != nil {
		return leftForm[T]{}, err
	}
	return s.sweepRight(c, s.split)
}

// drawProbes contracts the reversed chain with a random train.
func (s *sketch[T]) drawProbes(c Chain[T]) error {
	random := rand.NewPCG(uint64(s.width), 0x9e3779b97f4a7c15)
	s.probes = make([]probe[T], c.Len()-1)
	p := probe[T]{1, s.ones(c), true}
	for k := range s.probes {
		_, size, right := c.Shape(k)
		rows := p.rows * size
		if err := CheckEntries("a core", float64(rows)*float64(right)); err != nil {
			return err
		}
		next := probe[T]{min(rows, s.width), s.Take(min(rows, s.width) * right), p.complete && rows <= s.width}
		if rows <= s.width {
			c.Multiply(s.Work, k, p.rows, p.data, next.data)
		} else {
			panel, mix := Grow(&s.panel, rows*right), Grow(&s.u, s.width*rows)
			c.Multiply(s.Work, k, p.rows, p.data, panel)
			fillUniform(random, mix)
			s.MatMul(tn.NoTrans, tn.NoTrans, s.width, right, rows, 1, mix, panel, 0, next.data)
		}
		Rescale(next.data)
		p = next
		s.probes[len(s.probes)-1-k] = p
	}
	return nil
}

// fillUniform fills x with real numbers spread evenly over (−1, 1).
func fillUniform[T tn.Scalar](random *rand.PCG, x []T) {
	var bits uint64
	for i := range x {
		if i%4 == 0 {
			bits = random.Uint64()
		}
		x[i] = num.FromFloat[T]((float64(int16(bits)) + 0.5) * 0x1p-15)
		bits >>= 16
	}
}

// split is the splitter that projects on the range of the probed panel.
func (s *sketch[T]) split(k, rows, cols int, panel []T) ([]T, int, error) {
	p := s.probes[k]
	n := p.rows
	if min(rows, cols) <= n {
		return s.splitExactly(k, rows, cols, panel)
	}
	sample, q, r := Grow(&s.sample, rows*n), Grow(&s.u, rows*n), Grow(&s.vh, n*n)
	s.MatMul(tn.NoTrans, tn.Trans, rows, n, cols, 1, panel, p.data, 0, sample)
	exp := Rescale(sample)
	if err := s.QR(rows, n, sample, q, r); err != nil {
		return nil, 0, err
	}
	rank := n
	if !p.complete {
		var err error
		if rank, err = s.choose(n, r, math.Ldexp(magnitude(cols, panel, p.data, s.Work), -exp)); err != nil {
			return nil, 0, err
		}
	}
	kept := s.Take(rows * rank)
	num.CopyBlock(rows, rank, q, n, kept, rank)
	s.MatMul(tn.ConjTrans, tn.NoTrans, rank, cols, rows, 1, kept, panel, 0, Grow(&s.carry, rank*cols))
	return kept, rank, nil
}

// magnitude returns the norm that a·bᵀ would have if nothing cancelled, which
// sets the size of its rounding errors.
func magnitude[T tn.Scalar](cols int, a, b []T, w *Work[T]) float64 {
	squares := Grow(&w.singular, 2*cols)
	clear(squares)
	for i, m := range [][]T{a, b} {
		sums := squares[i*cols:][:cols]
		// Every third row is enough for an order of magnitude.
		for at := 0; at < len(m); at += 3 * cols {
			for j, v := range m[at:][:cols] {
				sums[j] += 3 * square(v)
			}
		}
	}
	return math.Sqrt(num.Dot(squares[:cols], squares[cols:]))
}

func square[T tn.Scalar](v T) float64 {
	z := num.Complex(v)
	return real(z)*real(z) + imag(z)*imag(z)
}

// choose returns how many columns of a sample to keep, given its n×n
// triangular factor. The block of r beyond j holds what the first j columns
// miss of the others, which are independent of them.
func (s *sketch[T]) choose(n int, r []T, magnitude float64) (rank int, err error) {
	tails := Grow(&s.singular, n+1)
	tails[n] = 0
	for j := n - 1; j >= 0; j-- {
		tails[j] = tails[j+1]
		for _, v := range r[j*n+j : (j+1)*n] {
			tails[j] += square(v)
		}
	}
	if tails[0] == 0 {
		return 1, nil
	}
	missed := func(j int) float64 { return math.Sqrt(tails[j] / tails[0] * float64(n) / float64(n-j)) }
	floor := noise[T]() * max(1, magnitude/math.Sqrt(tails[0]))
	rank = n - spare
	if missed(rank) > max(s.share, floor) && !s.final && !s.lenient {
		return 0, errNarrow
	}
	for rank > 1 && missed(rank-1) <= max(s.share/4, noise[T]()) {
		rank--
	}
	s.lost, s.floor = math.Hypot(s.lost, missed(rank)), math.Hypot(s.floor, floor)
	return rank + spare, nil
}
