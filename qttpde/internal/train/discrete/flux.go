package discrete

import (
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// fluxTerm is one part of a conservative difference: a flux, evaluated at a
// site and then differenced, or only scaled if the site is at a face.
type fluxTerm struct {
	site       site
	flux       *formula.Expr
	difference operator
	scale      float64
}

// fluxTerms returns the parts of the derivative of a flux along an axis.
func (f *Frame) fluxTerms(diff *formula.Expr) []fluxTerm {
	a := diff.Axis
	atHalves, atPoints := scheme.SplitFlux(diff)
	h, interior := f.Axes[a].Step(), f.Axes[a].Kind == model.Interior
	var terms []fluxTerm
	if flux := atHalves; !formula.IsZero(flux) {
		backward := stencil{site{halves, a}, -1, 1, 0, 1 / h}
		terms = append(terms, fluxTerm{site: backward.site, flux: flux, difference: f.open(f.Grid, backward)})
		if interior {
			terms = append(terms, fluxTerm{site: site{firstHalf, a}, flux: flux, scale: backward.onFace(0)})
		}
	}
	if flux := atPoints; !formula.IsZero(flux) {
		central := f.stencilAt(site{nodes, a}, 1)
		terms = append(terms, fluxTerm{flux: flux, difference: f.open(f.Grid, central)})
		for side := 0; interior && side < 2; side++ {
			terms = append(terms, fluxTerm{site: faceSite(a, side), flux: flux, scale: central.onFace(side)})
		}
	}
	return terms
}

// divergence returns a Diff node as an affine map, given one for its flux.
func (f *Frame) divergence(diff *formula.Expr, flux func(site, *formula.Expr) Affine) Affine {
	var parts []Affine
	for _, t := range f.fluxTerms(diff) {
		if value := flux(t.site, t.flux); t.difference != nil {
			parts = append(parts, f.After(t.difference, value))
		} else {
			parts = append(parts, value.Scaled(t.scale))
		}
	}
	return f.Plus(parts...)
}
