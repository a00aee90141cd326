package direct

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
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
	backend       tn.Backend[float64]
	levels        []level
	parts, packed []float64 // scratch
}

type level struct {
	// functions has count rows of width entries. The width lags behind the
	// level before until basis.functions is called.
	functions    []float64
	count, width int
	// ends holds the value of each function at the first and the last index.
	ends [2]vector
}

func newBasis(b tn.Backend[float64], bits int) *basis {
	return &basis{backend: b, levels: make([]level, bits)}
}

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
		n += lv.count * 2 * b.rank(l)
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

// functions returns level l with one function to a row, and the rows' length.
// If the level before has grown, it first pads the rows with zeros.
func (b *basis) functions(l int) (rows []float64, width int) {
	lv, width := &b.levels[l], 2*b.rank(l)
	if lv.width < width {
		lv.functions = slices.Grow(lv.functions, lv.count*(width-lv.width))[:lv.count*width]
		for k := lv.count - 1; k >= 0; k-- {
			row := lv.functions[k*width:][:width]
			clear(row[copy(row, lv.functions[k*lv.width:][:lv.width]):])
		}
		lv.width = width
	}
	return lv.functions, width
}

// expand sets each row of out to the combination of the functions of level l
// that the same row of c gives. The entries of out must be zero, with no spare room.
func (b *basis) expand(l int, c, out table) {
	if functions, width := b.functions(l); c.rows*c.cols > 0 {
		b.backend.MatMul(tn.NoTrans, tn.NoTrans, c.rows, width, c.cols, 1, b.pack(c), functions, 0, out.data)
	}
}

// pack returns the entries of t without its spare room, valid until the next call.
func (b *basis) pack(t table) []float64 {
	if t.stride == t.cols || t.rows == 1 {
		return t.data
	}
	b.packed = b.packed[:0]
	for i := range t.rows {
		b.packed = append(b.packed, t.row(i)...)
	}
	return b.packed
}

// remove takes from each row of v, which has no spare room, its part along the
// functions of level l from the first on, and sets c to the coordinates of that part.
func (b *basis) remove(l, first int, v, c table) {
	functions, width := b.functions(l)
	functions, count, parts := functions[first*width:], b.levels[l].count-first, b.pack(c)
	if count*v.rows == 0 {
		return
	}
	// For a few rows, transposing the level would cost more than it saves.
	batch := v.rows
	if batch < 4 {
		batch = 1
	}
	for i := 0; i < v.rows; i += batch {
		b.backend.MatMul(tn.NoTrans, tn.Trans, batch, count, width, 1, v.data[i*width:], functions, 0, parts[i*count:])
	}
	b.backend.MatMul(tn.NoTrans, tn.NoTrans, v.rows, width, count, -1, parts, functions, 1, v.data)
	for i := range c.rows {
		copy(c.row(i), parts[i*count:])
	}
}

// removeLast takes from each row of v its part along the newest function of
// level l, and appends the coordinates of those parts to c as a column.
func (b *basis) removeLast(l int, v table, c *table) {
	functions, width := b.functions(l)
	f := functions[len(functions)-width:]
	b.parts = zeros(b.parts, v.rows)
	b.backend.MatMul(tn.NoTrans, tn.Trans, 1, v.rows, width, 1, f, v.data, 0, b.parts)
	b.backend.MatMul(tn.NoTrans, tn.NoTrans, v.rows, width, 1, -1, b.parts, f, 1, v.data)
	for i, part := range b.parts {
		c.data[i*c.stride+c.cols] += part
	}
	c.cols++
}

// add appends scale·f, a unit vector orthogonal to the rest, to level l.
func (b *basis) add(l int, scale float64, f vector) {
	lv := &b.levels[l]
	functions, width := b.functions(l)
	if cap(functions) < len(functions)+width {
		// The rows will grow longer as well as more.
		functions = slices.Grow(functions, len(functions)+6*(width+8))
	}
	lv.functions = append(functions, make(vector, width)...)
	row := lv.functions[len(functions):]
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
		b.remove(l, 0, tableOf(v), tableOf(b.parts))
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
	b.remove(l, 0, v, c)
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
		if len(row) > c.cols {
			b.removeLast(l, v, &c)
		}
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
