package direct

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

const epsilon = 0x1p-52

// A vector holds coordinates in a basis. It may be shorter than the basis has
// since become; the missing coordinates are zero.
type vector = []float64

// basis is a set of orthonormal functions on the 2^bits points of one axis,
// held as a train of isometries. It only grows, so coordinates stay valid.
//
// Level l holds functions of the first l+1 bits. Entry 2i+bit of one of them
// is its coefficient on function i of the level before, times that bit.
type basis struct {
	levels []level
	parts  []float64 // scratch
}

type level struct {
	// functions has count rows, stride apart and padded with zeros.
	functions     []float64
	count, stride int
	// ends holds the value of each function at the first and the last index.
	ends [2]vector
}

func newBasis(bits int) *basis { return &basis{levels: make([]level, bits)} }

// rank returns the number of functions of the first l bits.
func (b *basis) rank(l int) int {
	if l == 0 {
		return 1
	}
	return b.levels[l-1].count
}

// size returns the number of functions of the whole axis.
func (b *basis) size() int { return b.rank(len(b.levels)) }

// entries returns the number of coefficients in all levels.
func (b *basis) entries() (n int) {
	for l, lv := range b.levels {
		n += lv.count * b.width(l)
	}
	return n
}

// endValues returns the functions of the first l bits at one end of the axis.
func (b *basis) endValues(l, side int) vector {
	if l == 0 {
		return vector{1}
	}
	return b.levels[l-1].ends[side]
}

// width returns how many entries of the functions of level l may be nonzero.
func (b *basis) width(l int) int { return min(b.levels[l].stride, 2*b.rank(l)) }

// expand sets each row of out to the combination of the functions of level l
// that the same row of c gives. The entries of out must be zero.
func (b *basis) expand(l int, c, out table) {
	lv := &b.levels[l]
	gemm.Mul(tn.NoTrans, tn.NoTrans, c.rows, b.width(l), c.cols, 1, c.data, c.stride, lv.functions, lv.stride, 0, out.data, out.stride)
}

// remove takes from each row of v its part in level l, and sets c to the
// coordinates of that part.
func (b *basis) remove(l int, v, c table) {
	lv, width := &b.levels[l], b.width(l)
	// For a few rows, transposing the level would cost more than it saves.
	batch := v.rows
	if batch < 4 {
		batch = 1
	}
	for i := 0; i < v.rows; i += batch {
		gemm.Mul(tn.NoTrans, tn.Trans, batch, lv.count, width, 1, v.data[i*v.stride:], v.stride, lv.functions, lv.stride, 0, c.data[i*c.stride:], c.stride)
	}
	gemm.Mul(tn.NoTrans, tn.NoTrans, v.rows, width, lv.count, -1, c.data, c.stride, lv.functions, lv.stride, 1, v.data, v.stride)
}

// removeOne takes from v its part along function k of level l, and returns the
// coordinate of that part.
func (b *basis) removeOne(l, k int, v vector) float64 {
	f := b.levels[l].functions[k*b.levels[l].stride:][:len(v)]
	part := num.Dot(f, v)
	num.Axpy(-part, f, v)
	return part
}

// add appends scale·f, a unit vector orthogonal to the rest, to level l.
func (b *basis) add(l int, scale float64, f vector) {
	lv := &b.levels[l]
	if len(f) > lv.stride || (lv.count+1)*lv.stride > len(lv.functions) {
		stride := max(lv.stride, min((len(f)+len(f)/2+15)&^7, 2<<min(l, 20)))
		grown := make([]float64, min(stride, lv.count+lv.count/2+6)*stride)
		for k := range lv.count {
			copy(grown[k*stride:], lv.functions[k*lv.stride:][:lv.stride])
		}
		lv.functions, lv.stride = grown, stride
	}
	row := lv.functions[lv.count*lv.stride:][:len(f)]
	num.Axpy(scale, f, row)
	lv.count++
	for side := range lv.ends {
		var value float64
		for i, e := range b.endValues(l, side) {
			value += e * row[2*i+side]
		}
		lv.ends[side] = append(lv.ends[side], value)
	}
}

// noise is the fraction of a vector below which a remainder is rounding error.
const noise = 3 * epsilon

// represent adds the coordinates of v in level l to c, which it may lengthen,
// and returns the norm of what they miss. It adds a function if that would
// exceed allowed. It destroys v.
func (b *basis) represent(l int, v []float64, allowed float64, c vector) (vector, float64) {
	c = append(c, make(vector, b.rank(l+1)-len(c))...)
	b.parts = zeros(b.parts, len(c))
	before := norm(v)
	allowed = max(allowed, noise*before)
	for {
		b.remove(l, tableOf(v), tableOf(b.parts))
		num.Axpy(1, b.parts, c)
		rest := norm(v)
		if !(rest > allowed) {
			return c, rest
		}
		// After heavy cancellation the rest is not yet orthogonal to the level.
		if rest > before/2 {
			b.add(l, 1/rest, v)
			return append(c, rest), 0
		}
		before = rest
	}
}

// representAll returns the coordinates in level l of the rows of v, and the
// norm of all they miss, which is within allowed. It takes the largest
// remainder first, which keeps the level small. It destroys v.
func (b *basis) representAll(l int, v table, allowed float64) (c table, missed float64) {
	allowed = max(allowed, noise*norm(v.data))
	c.reset(v.rows, b.rank(l+1), min(v.rows, v.cols))
	b.remove(l, v, c)
	for {
		var pivot int
		var largest, total float64
		for i := range v.rows {
			square := num.Dot(v.row(i), v.row(i))
			if total += square; square > largest {
				pivot, largest = i, square
			}
		}
		if missed = math.Sqrt(total); !(missed > allowed) {
			return c, missed
		}
		row, _ := b.represent(l, v.row(pivot), 0, c.row(pivot))
		clear(v.row(pivot))
		if len(row) == c.cols {
			continue
		}
		for i := range v.rows {
			c.data[i*c.stride+c.cols] += b.removeOne(l, c.cols, v.row(i))
		}
		c.cols++
	}
}

// geometric returns the sequence whose entry i is the product of power(k) over
// the bits k that are set in i.
func (b *basis) geometric(power func(bit int) float64) vector {
	c := vector{1}
	for l := range b.levels {
		v, factor := make([]float64, 2*b.rank(l)), power(len(b.levels)-1-l)
		for i, x := range c {
			v[2*i], v[2*i+1] = x, x*factor
		}
		c, _ = b.represent(l, v, 0, nil)
	}
	return c
}

func (b *basis) ones() vector { return b.geometric(func(int) float64 { return 1 }) }

// matrix returns level l with one function to a row, in the storage of m if
// that is large enough.
func (b *basis) matrix(l int, m []float64) []float64 {
	lv, width := &b.levels[l], 2*b.rank(l)
	m = zeros(m, lv.count*width)
	for k := range lv.count {
		copy(m[k*width:], lv.functions[k*lv.stride:][:b.width(l)])
	}
	return m
}
