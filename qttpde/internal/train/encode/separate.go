package encode

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Separate returns e as a short sum of products, if its formula has that form.
// Each term has a train for every axis, on that axis alone. The estimate is the
// relative L2 error of the sum. Only the method Auto separates.
func Separate(ctx context.Context, g qtt.Grid, e *formula.Expr, s Settings) (terms [][]*mps.Train[float64], estimate float64, ok bool, err error) {
	c, err := newEncoder(ctx, g, e, &s)
	if err != nil || s.Method != Auto || len(c.axes) == 0 {
		return nil, 0, false, err
	}
	products, ok := c.separate(c.fixPoints(e))
	if !ok {
		return nil, 0, false, ctx.Err()
	}
	terms, estimates := make([][]*train, len(products)), make([]float64, len(products))
	for i, p := range products {
		terms[i], estimates[i], err = c.factorTrains(p, max(s.Tolerance/4, finest))
		if _, bad := errors.AsType[badPoint](err); bad {
			_, _, err = Train(ctx, g, e, s) // decides whether the whole is at fault
			return nil, 0, false, err
		}
		if err != nil {
			return nil, 0, false, err
		}
	}
	sizes, norm, err := norms(terms)
	if err != nil {
		return nil, 0, false, err
	}
	var size, fault float64
	for i, v := range sizes {
		size, fault = size+v, fault+v*estimates[i]
	}
	if estimate = ratio(fault, norm); estimate > s.Tolerance && ratio(size, norm) > 4 {
		return nil, 0, false, nil
	}
	return terms, estimate, true, nil
}

// norms returns the norm of each product and of their sum, in some common unit.
// The last loses half its digits if the products cancel, which is then plain.
func norms(terms [][]*train) (sizes []float64, norm float64, err error) {
	if len(terms) == 1 {
		return []float64{1}, 1, nil
	}
	sizes, units := make([]float64, len(terms)), make([][]*train, len(terms))
	for i, factors := range terms {
		sizes[i] = 1
		for _, f := range factors {
			n := f.Norm()
			if sizes[i] *= n; n > 0 {
				f = f.Scale(1 / n)
			}
			units[i] = append(units[i], f)
		}
	}
	largest := max(slices.Max(sizes), math.SmallestNonzeroFloat64)
	for i := range terms {
		sizes[i] /= largest
		norm += sizes[i] * sizes[i]
		for j := range i {
			overlap := 2 * sizes[i] * sizes[j]
			for a := range units[i] {
				dot, err := mps.Dot(units[i][a], units[j][a])
				if err != nil {
					return nil, 0, err
				}
				overlap *= dot
			}
			norm += overlap
		}
	}
	return sizes, math.Sqrt(max(norm, 0)), nil
}

// factorTrains encodes the factors of a product, each on its own axis.
func (c *encoder) factorTrains(p product, tolerance float64) (factors []*train, estimate float64, err error) {
	if !isFinite(p.scale) {
		return nil, 0, make(badPoint, len(c.axes))
	}
	if c.factors == nil {
		c.factors = map[formula.ID]encoded{}
	}
	tolerance = max(tolerance/float64(len(c.axes)), finest)
	factors = make([]*train, len(c.axes))
	for a, f := range p.factors {
		if f == nil {
			line, err := qtt.NewGrid(c.grid.Backend(), qtt.Serial, c.axes[a])
			if err != nil {
				return nil, 0, err
			}
			factors[a] = line.Constant(1)
			continue
		}
		r, known := c.factors[f.ID()]
		if !known || r.estimate > max(tolerance, 4*finest) {
			if r, err = c.line(f, tolerance); err != nil {
				return nil, 0, err
			}
			c.factors[f.ID()] = r
		}
		factors[a], estimate = r.train, estimate+r.estimate
	}
	if p.scale != 1 {
		factors[0] = factors[0].Scale(p.scale)
	}
	return factors, estimate, nil
}
