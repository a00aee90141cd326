package full

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// level is the rows of a scheme at one time, as a graph with its arrays. It acts
// on a vector that holds each unknown in turn at all nodes.
type level struct {
	*problem
	operations []operation
	terms      map[knownKey]term
	// blocks has the rows of the governed nodes, and then those of each patch.
	blocks []block

	time     mesh.Position
	moved    bool
	changing []known
	kept     []float64
}

// block has, for each unknown, the Stored, Force and Implicit parts of its row.
// A part that is zero is nil.
type block [][3]term

// blend weighs the three parts of a row.
type blend [3]float64

func (p *problem) newLevel(s *scheme.System) *level {
	p.spend(perLevel)
	l := &level{problem: p, terms: map[knownKey]term{}}
	l.blocks = append(l.blocks, l.block(site{}, s.Rows))
	for _, patch := range p.patches {
		l.blocks = append(l.blocks, l.block(site{patch: patch}, patch.rows(s)))
	}
	return l
}

func (l *level) block(s site, rows []scheme.Balance) block {
	var formulas []*formula.Expr
	for _, row := range rows {
		formulas = append(formulas, row.Stored, row.Force, row.Implicit)
	}
	terms, b := l.pointwise(s, formulas), make(block, len(rows))
	for k := range b {
		b[k] = [3]term(terms[3*k:])
	}
	return b
}

// pointwise returns the terms of some formulas at a site.
func (l *level) pointwise(s site, formulas []*formula.Expr) []term {
	step, terms := &pointwise{size: l.size(s)}, make([]term, len(formulas))
	var values, slopes []*formula.Expr
	var valueArrays, slopeArrays [][]float64
	for i, e := range formulas {
		if e.Kind == formula.Unknown || e.Kind == formula.Diff {
			terms[i] = l.term(s, e)
		}
		if terms[i] != nil || formula.IsZero(e) {
			continue
		}
		r := &result{out: make([]float64, step.size)}
		for _, atom := range model.Atoms(e) {
			scale, varying := formula.Coefficient(scheme.Slope(e, atom, l.settings.Picard))
			own := slope{by: l.term(s, atom), scale: scale}
			switch j := slices.IndexFunc(slopes, func(other *formula.Expr) bool { return other.ID() == varying.ID() }); {
			case varying.Kind == formula.Number:
			case !varying.HasUnknown():
				own.varying = l.known(s, varying)
			case j >= 0:
				own.varying = slopeArrays[j]
			default:
				own.varying = make([]float64, step.size)
				slopes, slopeArrays = append(slopes, varying), append(slopeArrays, own.varying)
			}
			r.slopes = append(r.slopes, own)
		}
		terms[i], step.results = r, append(step.results, r)
		values, valueArrays = append(values, e), append(valueArrays, r.out)
	}
	step.program, step.slopeProgram = l.bind(s, values, valueArrays), l.bind(s, slopes, slopeArrays)
	l.operations = append(l.operations, step)
	return terms
}

func (l *level) bind(s site, formulas []*formula.Expr, outputs [][]float64) *bound {
	b := &bound{program: compile(formulas), outputs: outputs}
	b.sources, b.inputs = make([]term, len(b.program.inputs)), make([][]float64, len(b.program.inputs))
	for i, e := range b.program.inputs {
		if e.HasUnknown() {
			b.sources[i] = l.term(s, e)
		} else {
			b.inputs[i] = l.known(s, e)
		}
	}
	return b
}

// term returns the term of an Unknown or a Diff at a site.
func (l *level) term(s site, atom *formula.Expr) term {
	key := knownKey{s, atom.ID()}
	if _, ok := l.terms[key]; !ok {
		l.terms[key] = l.newTerm(s, atom)
	}
	return l.terms[key]
}

func (l *level) newTerm(s site, atom *formula.Expr) term {
	from := atom.Field * l.nodes
	switch {
	case atom.Kind == formula.Diff:
		return l.divergence(atom)
	case s.patch != nil:
		p := &probe{l.stencilsOf(s.patch, atom), from, make([]float64, l.size(s))}
		l.operations = append(l.operations, p)
		return p
	case s.halves == 0 && len(atom.Wrt) == 0:
		f := &field{from: from, to: from + l.nodes}
		l.operations = append(l.operations, f)
		return f
	}
	// The stencil along one axis is applied to the derivative along the others.
	a := s.halves - 1
	if a < 0 {
		a = atom.Wrt[0] - l.first
	}
	others := slices.DeleteFunc(slices.Clone(atom.Wrt), func(axis int) bool { return axis == l.first+a })
	order, inner := len(atom.Wrt)-len(others), l.term(site{}, formula.Field(atom.Field, others...))
	if s.halves == 0 && atom.Shift == scheme.ShiftUnresolved {
		return l.difference(a, l.meshes[a].Unresolved(), inner)
	}
	if s.halves > 0 {
		return l.difference(a, l.meshes[a].Staggered(order, atom.Shift), inner)
	}
	return l.difference(a, l.meshes[a].Line(order), inner)
}

func (l *level) difference(a int, line *mesh.Line, of term) term {
	d := &difference{line: line, stride: l.strides[a], of: of, out: make([]float64, l.nodes)}
	l.operations = append(l.operations, d)
	return d
}

func (l *level) divergence(diff *formula.Expr) term {
	a := diff.Axis - l.first
	atHalves, atPoints := scheme.SplitFlux(diff)
	var parts []term
	if flux := l.pointwise(site{halves: a + 1}, []*formula.Expr{atHalves})[0]; flux != nil {
		parts = append(parts, l.difference(a, l.meshes[a].Divergence(), flux))
	}
	if flux := l.pointwise(site{}, []*formula.Expr{atPoints})[0]; flux != nil {
		parts = append(parts, l.difference(a, l.meshes[a].Line(1), flux))
	}
	if len(parts) == 1 {
		return parts[0]
	}
	sum := &total{parts[0], parts[1], make([]float64, l.nodes)}
	l.operations = append(l.operations, sum)
	return sum
}

func (l *level) run(x []float64, m mode) {
	for _, op := range l.operations {
		op.run(x, m)
	}
}

// addTo adds a blend of the rows, as last run, to a vector.
func (l *level) addTo(dst []float64, w blend) {
	for k, parts := range l.blocks[0] {
		rows := dst[k*l.nodes:][:l.nodes]
		// It is quicker to add at all nodes, and put back those of the patches.
		l.kept = l.kept[:0]
		for _, patch := range l.patches {
			for _, node := range patch.nodes {
				l.kept = append(l.kept, rows[node])
			}
		}
		addBlend(rows, parts, w)
		kept := l.kept
		for i, patch := range l.patches {
			addBlend(kept[:len(patch.nodes)], l.blocks[i+1][k], w)
			for j, node := range patch.nodes {
				rows[node] = kept[j]
			}
			kept = kept[len(patch.nodes):]
		}
	}
}

func addBlend(dst []float64, parts [3]term, w blend) {
	for i, part := range parts {
		if part != nil && w[i] != 0 {
			simd.Axpy(w[i], part.values(), dst)
		}
	}
}

// spread adds the derivatives of a blend of one row to the open row of a matrix.
func (l *level) spread(b *sparse.Builder, offset, k, node int, w blend) {
	block, entry := 0, node
	if !l.governed[node] {
		home := l.homes[node]
		block, entry = int(home.patch)+1, int(home.entry)
	}
	for i, part := range l.blocks[block][k] {
		if part != nil && w[i] != 0 {
			part.spread(b, offset, entry, w[i])
		}
	}
}
