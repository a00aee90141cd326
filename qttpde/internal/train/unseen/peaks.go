package unseen

import (
	"math"
	"slices"
	"sort"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
)

// addPeaks adds the places where a smooth function n of x changes quickly. They
// can only be where x is zero, is least or greatest, or meets a face.
func (f *finder) addPeaks(n, x *formula.Expr) {
	const narrow = 16
	if phaseOf(n) != nil && n.Func.Op() != formula.Tan && n.Func.Op() != formula.BesselY || f.bound(n).Hidden == 0 {
		return
	}
	c, known := characterOf(n)
	if x = f.ownPart(x, c); x == nil || !known {
		f.complete = false
		return
	}
	if x.AxisSet() == 0 {
		return
	}
	at, zero := f.values(gridfunc.Compile(x, f.axes)), formula.Num(0)
	places := []int64{0, f.last}
	turns := f.changes(formula.Greater.Of(formula.Derive(x, f.axis), zero))
	var zeros []int64
	if !c.atTop {
		zeros = f.changes(formula.Greater.Of(x, zero))
	}
	for _, i := range slices.Concat(turns, zeros) {
		if c.heat(at(i+1)) > c.heat(at(i)) {
			i++
		}
		places = append(places, i)
	}
	hottest := math.Inf(-1)
	for _, i := range places {
		hottest = max(hottest, c.heat(at(i)))
	}
	for k, i := range places {
		v, isZero := at(i), k >= len(places)-len(zeros)
		width, cooler := f.last, true
		for _, side := range [2]int64{-1, 1} {
			near := func(bits int) float64 { return at(min(max(i+side<<bits, 0), f.last)) }
			bits := sort.Search(f.axes[f.axis].Bits, func(bits int) bool {
				// A wave could come back to its value, so nearer points count too.
				for ; bits >= 0; bits-- {
					if c.differs(v, near(bits)) {
						return true
					}
				}
				return false
			})
			if bits < f.axes[f.axis].Bits {
				width, cooler = min(width, 1<<bits), cooler && c.heat(near(bits)) < c.heat(v)
			}
		}
		if width < f.last/narrow && (isZero || cooler && c.matters(v, hottest)) {
			f.breaks = append(f.breaks, Break{Peak, i, width})
		}
	}
}

// ownPart returns x as a function of the axis alone, through its peak on the
// other axes, or nil if the place of that peak depends on them.
func (f *finder) ownPart(x *formula.Expr, c character) *formula.Expr {
	if f.isOwn(x) {
		return x
	}
	scale, sum := formula.Coefficient(x)
	var own, others []*formula.Expr
	for _, term := range formula.Operands(sum, formula.Add) {
		switch {
		case f.isOwn(term):
			own = append(own, term)
		case !term.DependsOn(f.axis):
			others = append(others, term)
		case term != x:
			part := f.ownPart(term, c)
			if part == nil {
				return nil
			}
			own = append(own, part)
		default:
			return nil
		}
	}
	if !c.atTop || c.relative > 0 {
		// The other axes must not be able to move a zero.
		rest := f.bound(formula.Sum(others...))
		if !(rest.Lo >= 0) || !(f.bound(formula.Sum(own...)).Lo >= 0) {
			return nil
		}
		own = append(own, formula.Num(rest.Lo))
	}
	return formula.Product(formula.Num(scale), formula.Sum(own...))
}

// character says where a function of x changes quickly, and over how much of x.
type character struct {
	// atTop says that it is where x is greatest, and not where it is nearest 0.
	atTop bool
	// relative, if not 0, is the share of x over which it changes. Otherwise that takes a unit of x.
	relative float64
}

func characterOf(n *formula.Expr) (c character, known bool) {
	if n.Kind == formula.Pow {
		p, constant := n.Args[1].Constant()
		const highPower = 16
		return character{atTop: p > highPower, relative: 1 / max(math.Abs(p), 1)}, constant
	}
	switch n.Func.Op() {
	case formula.Exp, formula.Expm1:
		return character{atTop: true}, true
	case formula.Log, formula.Sqrt, formula.BesselK, formula.BesselY:
		return character{relative: 1}, true
	case formula.Tanh, formula.Erf, formula.Erfc, formula.LogErfc, formula.Atan, formula.Asinh, formula.Cosh, formula.Sinh, formula.LogAddExp:
		return character{}, true
	}
	return c, false
}

// heat is greatest at the feature.
func (c character) heat(x float64) float64 {
	switch {
	case !c.atTop:
		return -math.Abs(x)
	case c.relative > 0:
		return math.Log(math.Abs(x)) / c.relative
	}
	return x
}

func (c character) differs(x, y float64) bool {
	if c.relative > 0 {
		return math.Abs(y-x) >= c.relative*math.Abs(x) && x != y
	}
	return math.Abs(y-x) >= 1
}

// matters reports whether the function at x can show in float64.
func (c character) matters(x, hottest float64) bool {
	const digits = 36 // e-folds
	if c.atTop {
		return c.heat(x) > hottest-digits
	}
	return c.relative > 0 || math.Abs(x) < digits/2
}
