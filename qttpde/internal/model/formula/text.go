package formula

import (
	"math"
	"strconv"
	"strings"
)

// How tightly a piece of text holds together.
const (
	bindsAsComparison = iota
	bindsAsSum
	bindsAsProduct
	bindsAsPower
	bindsAsAtom
)

// Text writes e so that [Parse] can read it. An axis without a name is x1, x2
// and so on, and a field without one is u.
func (e *Expr) Text(axisNames []string, fieldNames ...string) string {
	return printer{axisNames, fieldNames}.operand(e, bindsAsComparison)
}

type printer struct{ axes, fields []string }

func (p printer) axis(a int) string {
	switch {
	case a < len(p.axes):
		return p.axes[a]
	case a == imaginaryAxis:
		return "1i"
	}
	return "x" + strconv.Itoa(a+1)
}

// operand writes e, in parentheses if it binds less tightly than asked.
func (p printer) operand(e *Expr, atLeast int) string {
	text, binds := p.node(e)
	if binds < atLeast {
		return "(" + text + ")"
	}
	return text
}

func (p printer) node(e *Expr) (text string, binds int) {
	switch e.Kind {
	case Number:
		if e.Value < 0 {
			return "-" + numberText(-e.Value), bindsAsProduct
		}
		return numberText(e.Value), bindsAsAtom
	case Variable:
		return p.axis(e.Axis), bindsAsAtom
	case Unknown:
		for _, a := range e.Wrt {
			text += p.axis(a)
		}
		name := "u"
		if e.Field < len(p.fields) {
			name = p.fields[e.Field]
		}
		return strings.TrimSuffix(name+"_"+text, "_"), bindsAsAtom
	case Add:
		return p.sum(e.Args), bindsAsSum
	case Mul:
		return p.product(e.Args), bindsAsProduct
	case Pow:
		if isDivisor(e) {
			return p.product([]*Expr{e}), bindsAsProduct
		}
		return p.operand(e.Args[0], bindsAsAtom) + "^" + p.operand(e.Args[1], bindsAsPower), bindsAsPower
	case Diff:
		return "diff(" + e.Args[0].Text(p.axes, p.fields...) + ", " + p.axis(e.Axis) + ")", bindsAsAtom
	}
	if e.Func.op.IsComparison() {
		return p.operand(e.Args[0], bindsAsSum) + " " + e.Func.Name + " " + p.operand(e.Args[1], bindsAsSum), bindsAsComparison
	}
	if e.Func.op == Gate {
		return "where(" + p.operand(e.Args[0], bindsAsComparison) + ", " + p.operand(e.Args[1], bindsAsComparison) + ", 0)", bindsAsAtom
	}
	args := make([]string, len(e.Args))
	for i, a := range e.Args {
		args[i] = a.Text(p.axes, p.fields...)
	}
	return e.Func.Name + "(" + strings.Join(args, ", ") + ")", bindsAsAtom
}

func numberText(v float64) string {
	if v == math.Pi {
		return "pi"
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func isDivisor(e *Expr) bool {
	return e.Kind == Pow && e.Args[1].Kind == Number && e.Args[1].Value < 0
}

func (p printer) sum(terms []*Expr) string {
	var b strings.Builder
	for i, term := range terms {
		text := p.operand(term, bindsAsProduct)
		if rest, negative := strings.CutPrefix(text, "-"); i > 0 && negative {
			text = " - " + rest
		} else if i > 0 {
			text = " + " + text
		}
		b.WriteString(text)
	}
	return b.String()
}

func (p printer) product(factors []*Expr) string {
	var sign string
	var above, below []string
	for _, f := range factors {
		switch {
		case f.Kind == Number:
			if f.Value < 0 {
				sign = "-"
			}
			if math.Abs(f.Value) != 1 {
				above = append(above, numberText(math.Abs(f.Value)))
			}
		case isDivisor(f):
			below = append(below, "/"+p.operand(Power(f.Args[0], Num(-f.Args[1].Value)), bindsAsPower))
		default:
			above = append(above, p.operand(f, bindsAsPower))
		}
	}
	if len(above) == 0 {
		above = []string{"1"}
	}
	return sign + strings.Join(above, "*") + strings.Join(below, "")
}
