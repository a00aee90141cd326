package formula

import (
	"encoding/binary"
	"math"
)

// Kind says what an [Expr] is.
type Kind uint8

// The kinds of node.
const (
	Number   Kind = iota // Value
	Variable             // the coordinate of Axis
	Unknown              // a Field, differentiated along each of Wrt
	Add                  // the sum of two or more Args; a Number comes last
	Mul                  // the product of two or more Args; a Number comes first
	Pow                  // Args[0] to the power Args[1]
	Call                 // Func of Args
	Diff                 // the derivative of Args[0] along Axis, not carried out
)

// Expr is a node of a formula. Make one with a constructor and never change it.
type Expr struct {
	Kind  Kind
	Value float64
	Axis  int
	Field int
	Wrt   []int // sorted
	// Shift moves an Unknown in a flux by whole steps along the axis of its Diff.
	Shift int
	Args  []*Expr
	Func  *Function
	Pos   int // the character of the text where it was written, from 1; 0 if none

	id      ID
	axes    uint64
	size    int
	unknown bool
}

// ID is a 128-bit digest of an expression's structure, for use as a map key.
type ID [2]uint64

func (id ID) with(v uint64) ID {
	return ID{scramble(id[0] + v + 0x9e3779b97f4a7c15), scramble(id[1] ^ scramble(v+id[0]) + 1)}
}

func scramble(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// seal fills in what a node caches about its subtree.
func seal(e *Expr) *Expr {
	id := ID{}.with(uint64(e.Kind)).with(math.Float64bits(e.Value)).with(uint64(e.Axis))
	if e.Kind == Unknown {
		id = id.with(uint64(e.Field)).with(uint64(e.Shift))
	}
	for _, axis := range e.Wrt {
		id = id.with(uint64(axis))
	}
	if e.Func != nil {
		id = id.with(uint64(e.Func.op))
		for i := range len(e.Func.Name) {
			id = id.with(uint64(e.Func.Name[i]))
		}
	}
	e.size, e.unknown = 1, e.Kind == Unknown
	if e.Kind == Variable {
		e.axes = 1 << uint(e.Axis)
	}
	for _, a := range e.Args {
		if e.Kind == Add || e.Kind == Mul {
			id = ID{id[0] + a.id[0], id[1] + a.id[1]} // the order must not count
		} else {
			id = id.with(a.id[0]).with(a.id[1])
		}
		e.axes |= a.axes
		e.unknown = e.unknown || a.unknown
		e.size = min(e.size+a.size, math.MaxInt32/2)
	}
	e.id = id.with(0)
	return e
}

// ID identifies the structure of e, whatever the order of terms and factors.
// Functions are told apart by name.
func (e *Expr) ID() ID { return e.id }

// Key is [Expr.ID] as an opaque string.
func (e *Expr) Key() string {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], e.id[0])
	binary.BigEndian.PutUint64(b[8:], e.id[1])
	return string(b[:])
}

// HasUnknown reports whether a field occurs in e.
func (e *Expr) HasUnknown() bool { return e.unknown }

// DependsOn reports whether the coordinate of an axis is written in e. An
// occurrence of a field does not count.
func (e *Expr) DependsOn(axis int) bool { return e.axes>>uint(axis)&1 != 0 }

// AxisSet has bit a set when e depends on axis a.
func (e *Expr) AxisSet() uint64 { return e.axes }

// Size counts the nodes of e.
func (e *Expr) Size() int { return e.size }

// Constant returns the value of e if it is a number.
func (e *Expr) Constant() (float64, bool) { return e.Value, e.Kind == Number }

// IsZero reports whether e is the constant 0.
func IsZero(e *Expr) bool { return e.Kind == Number && e.Value == 0 }

// Eval returns the value at a point, indexed by axis. Anything that holds the
// unknown is NaN.
func (e *Expr) Eval(point []float64) float64 {
	// Below this size, looking for shared parts costs more than they could.
	const large = 4096
	if e.size < large {
		return e.eval(point, nil)
	}
	return e.eval(point, new(memo[float64]))
}

// remembered is eval through a memo, if there is one.
func (e *Expr) remembered(point []float64, m *memo[float64]) float64 {
	if m == nil {
		return e.eval(point, nil)
	}
	return m.get(e, func(e *Expr) float64 { return e.eval(point, m) })
}

func (e *Expr) eval(point []float64, m *memo[float64]) float64 {
	switch e.Kind {
	case Number:
		return e.Value
	case Variable:
		return point[e.Axis]
	case Add:
		var sum float64
		for _, a := range e.Args {
			sum += a.remembered(point, m)
		}
		return sum
	case Mul:
		product := 1.0
		for _, a := range e.Args {
			product *= a.remembered(point, m)
		}
		return product
	case Pow:
		return Raise(e.Args[0].remembered(point, m), e.Args[1].remembered(point, m))
	case Call:
		if op := e.Func.op; op != User {
			var y float64
			if len(e.Args) > 1 {
				y = e.Args[1].remembered(point, m)
			}
			return op.Eval(e.Args[0].remembered(point, m), y)
		}
		args := make([]float64, len(e.Args))
		for i, a := range e.Args {
			args[i] = a.remembered(point, m)
		}
		return e.Func.Eval(args)
	}
	return math.NaN()
}

// Raise is math.Pow, faster for the commonest exponents.
func Raise(x, p float64) float64 {
	switch p {
	case -2:
		return 1 / (x * x)
	case -1:
		return 1 / x
	case 2:
		return x * x
	case 3:
		return x * x * x
	case 4:
		return (x * x) * (x * x)
	}
	return math.Pow(x, p)
}

// at returns e with a position, unless it has one.
func (e *Expr) at(pos int) *Expr {
	if e.Pos != 0 || pos == 0 {
		return e
	}
	placed := *e
	placed.Pos = pos
	return &placed
}
