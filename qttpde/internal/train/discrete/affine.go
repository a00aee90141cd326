package discrete

import "github.com/tensorweft/weft/qttpde/internal/train/algebra"

// State holds a train for each unknown. A missing or nil one is zero.
type State []train

// Of returns unknown k.
func (s State) Of(k int) train {
	if k < len(s) {
		return s[k]
	}
	return nil
}

// Affine is the map Σ A[k]·(unknown k) + B. A missing or nil part is zero.
type Affine struct {
	A []operator
	B train
}

// On returns the operator on unknown k.
func (m Affine) On(k int) operator {
	if k < len(m.A) {
		return m.A[k]
	}
	return nil
}

// acting returns the map that applies an operator to unknown k.
func acting(k int, a operator) Affine { return Affine{A: append(make([]operator, k), a)} }

func (m Affine) mapped(operators func(operator) operator, b train) Affine {
	out := Affine{make([]operator, len(m.A)), b}
	for k, a := range m.A {
		out.A[k] = operators(a)
	}
	return out
}

// Scaled returns s times the map.
func (m Affine) Scaled(s float64) Affine {
	return m.mapped(func(a operator) operator { return algebra.Scale(s, a) }, algebra.Scale(s, m.B))
}

// Plus returns the exact sum of affine maps.
func (f *Frame) Plus(maps ...Affine) Affine {
	var byUnknown [][]operator
	var bs []train
	for _, m := range maps {
		for k, a := range m.A {
			if k == len(byUnknown) {
				byUnknown = append(byUnknown, nil)
			}
			byUnknown[k] = append(byUnknown[k], a)
		}
		bs = append(bs, m.B)
	}
	sum := Affine{B: f.Add(bs...)}
	for _, as := range byUnknown {
		sum.A = append(sum.A, f.Sum(as...))
	}
	return sum
}

// After returns the map outer·inner.
func (f *Frame) After(outer operator, inner Affine) Affine {
	return inner.mapped(func(a operator) operator { return f.Mul(outer, a) }, f.Apply(outer, inner.B))
}

// Terms returns the trains whose sum is the map at a state.
func (f *Frame) Terms(m Affine, at State) (terms []train) {
	for k, a := range m.A {
		terms = append(terms, f.Apply(a, at.Of(k)))
	}
	return append(terms, m.B)
}
