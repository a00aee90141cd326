// Package compress turns an array on meshes into a quantized train of the grid.
//
// It is the TT-SVD (Oseledets, 2011), taken one bit at a time without ever
// visiting the grid's points. What remains after some bits are split off is a
// few functions on a dyadic interval. They are polynomials on the pieces into
// which the cells, laid over one another, cut that interval, so a few weighted
// values on each piece stand for them.
package compress

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/tn"
)

// piece is a run of grid points, from Start to End, on which the functions are
// polynomials.
type piece struct {
	mesh.Cell
	// first is its first row among those of all pieces.
	first int
}

// samples returns the places of a piece's rows, and the roots of their weights.
func (p piece) samples() (places, roots []float64) {
	places, weights := p.Nodes()
	for j, w := range weights {
		// The sum over the points counts the ends in full, unlike the trapezoid rule.
		if j == 0 || j == p.Degree {
			w += 0.5
		}
		roots = append(roots, math.Sqrt(w))
	}
	return places, roots
}

func appendPiece(pieces []piece, start, end int64, degree int) []piece {
	p := piece{Cell: mesh.NewCell(start, end-start, int(min(int64(degree), end-start)))}
	if len(pieces) > 0 {
		p.first = rows(pieces)
	}
	return append(pieces, p)
}

func rows(pieces []piece) int {
	last := pieces[len(pieces)-1]
	return last.first + last.Degree + 1
}

// piecesOf returns the grid points of each cell, counted from the first of the
// axis, and the line that reads their rows, without weights.
func piecesOf(m mesh.Mesh) (pieces []piece, read *mesh.Line, roots []float64) {
	var positions []mesh.Position
	for i, c := range m.Cells {
		end := min(c.End(), 1<<m.Bits) - 1
		if i == len(m.Cells)-1 { // a parameter axis has a point more than it has steps
			end = 1<<m.Bits - 1
		}
		if end < c.Start {
			continue
		}
		pieces = appendPiece(pieces, c.Start, end, c.Degree)
		places, own := pieces[len(pieces)-1].samples()
		for _, t := range places {
			positions = append(positions, mesh.Position{Whole: float64(c.Start+m.First()) + math.Floor(t), Part: t - math.Floor(t)})
		}
		roots = append(roots, own...)
	}
	return pieces, m.Reading(len(positions), func(i int) mesh.Position { return positions[i] }), roots
}

// splitter holds what is left to split: a matrix with a column for each of rank
// functions, whose rows run over the pieces of the present axis and then the
// later axes.
type splitter struct {
	backend tn.Backend[float64]
	limits  tn.Truncation
	data    []float64
	rank    int
	cores   []mps.Core[float64]
	lost    float64
}

// Train returns the values of an array at the grid points, in the serial
// ordering, and the relative error of the truncation. If face is an axis, the
// values are instead those on its face of the given side; pass −1 for none.
func Train(ctx context.Context, b tn.Backend[float64], x mesh.Array, face, side int, limits tn.Truncation) (*mps.Train[float64], float64, error) {
	lines, pieces, roots := make([]*mesh.Line, len(x.Meshes)), make([][]piece, len(x.Meshes)), make([][]float64, len(x.Meshes))
	bits := 0
	for a, m := range x.Meshes {
		if a == face {
			lines[a], roots[a] = m.Reading(1, func(int) mesh.Position { return m.Position(side * (m.Len() - 1)) }), []float64{1}
		} else {
			pieces[a], lines[a], roots[a] = piecesOf(m)
			bits += m.Bits + 1
		}
	}
	s := &splitter{backend: b, data: x.Read(lines), rank: 1}
	norm := s.weigh(roots)
	if math.IsNaN(norm - norm) {
		return nil, 0, tn.ErrNotFinite
	}
	s.limits = tn.Truncation{Absolute: max(limits.Relative, 1e-15) / math.Sqrt(float64(max(bits, 1))), MaxRank: limits.MaxRank}
	for a, m := range x.Meshes {
		if a != face {
			if err := s.splitAxis(ctx, pieces[a], m.Bits); err != nil {
				return nil, 0, err
			}
		}
	}
	if s.cores == nil {
		s.cores = []mps.Core[float64]{{Left: 1, Size: 1, Right: 1, Data: []float64{1}}}
	}
	last := &s.cores[len(s.cores)-1]
	last.Data, last.Right = s.product(tn.NoTrans, last.Left*last.Size, 1, s.rank, last.Data, s.data), 1
	u, err := mps.New(b, s.cores)
	if err != nil {
		return nil, 0, err
	}
	return u.Scale(norm), s.lost, nil
}

// weigh multiplies the data by the roots of the weights along each axis, scales
// them to the norm 1, and returns the norm that they had.
func (s *splitter) weigh(roots [][]float64) float64 {
	inner := len(s.data)
	for _, own := range roots {
		inner /= len(own)
		for i, weighted := 0, slices.Max(own) > 1; weighted && i*inner < len(s.data); i++ {
			part := s.data[i*inner:][:inner]
			simd.Scale(own[i%len(own)], part, part)
		}
	}
	norm := num.Norm(s.data)
	if norm > 0 {
		for i := range s.data {
			s.data[i] /= norm
		}
	}
	return norm
}

func (s *splitter) product(opB tn.Op, m, n, k int, a, b []float64) []float64 {
	c := make([]float64, m*n)
	s.backend.MatMul(tn.NoTrans, opB, m, n, k, 1, a, b, 0, c)
	return c
}

// rowSpace returns orthonormal rows that span those of a matrix within the
// limits, and their number.
func (s *splitter) rowSpace(a []float64, cols int) ([]float64, int, error) {
	m := len(a) / cols
	k := min(m, cols)
	if m > cols {
		r := make([]float64, k*cols)
		if err := factor.R(s.backend, m, cols, a, r); err != nil {
			return nil, 0, err
		}
		a = r
	}
	u, values, v := make([]float64, k*k), make([]float64, k), make([]float64, k*cols)
	if err := s.backend.SVD(k, cols, a, u, values, v); err != nil {
		return nil, 0, err
	}
	rank, lost := s.limits.Rank(values)
	s.lost = math.Hypot(s.lost, lost)
	return v[:rank*cols], rank, nil
}

func (s *splitter) splitAxis(ctx context.Context, pieces []piece, bits int) (err error) {
	// On a mesh of polynomials the rows hardly halve with each bit, so the later
	// axes are first cut down to the few functions that occur.
	n := rows(pieces)
	rest := len(s.data) / n / s.rank
	var later []float64
	if n < 1<<bits && rest > 1 {
		if later, err = s.shortenRest(n, rest); err != nil {
			return err
		}
	}
	for level := bits - 1; level >= 0; level-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		pieces = s.halve(pieces, 1<<level)
		v, rank, err := s.rowSpace(s.data, 2*s.rank)
		if err != nil {
			return err
		}
		core := mps.Core[float64]{Left: s.rank, Size: 2, Right: rank, Data: make([]float64, len(v))}
		for i, value := range v {
			right, bit, left := i/(2*s.rank), i/s.rank%2, i%s.rank
			core.Data[(2*left+bit)*rank+right] = value
		}
		s.cores, s.data, s.rank = append(s.cores, core), s.product(tn.Trans, len(s.data)/2/s.rank, rank, 2*s.rank, s.data, v), rank
	}
	if later != nil {
		functions := s.data
		s.data = make([]float64, rest*s.rank)
		s.backend.MatMul(tn.Trans, tn.NoTrans, rest, s.rank, len(later)/rest, 1, later, functions, 0, s.data)
	}
	return nil
}

// shortenRest replaces the index of the later axes by that of orthonormal
// functions of them, which it returns.
func (s *splitter) shortenRest(n, rest int) ([]float64, error) {
	turn := func(data []float64, m, k int) []float64 {
		out := make([]float64, len(data))
		for i := range n {
			num.Transpose(m, k, data[i*m*k:], out[i*m*k:])
		}
		return out
	}
	byRest, limits := turn(s.data, rest, s.rank), s.limits
	s.limits.MaxRank = 0
	later, count, err := s.rowSpace(byRest, rest)
	if s.limits = limits; err == nil {
		s.data = turn(s.product(tn.Trans, n*s.rank, count, rest, byRest, later), s.rank, count)
	}
	return later, err
}

// halve lays the two halves of the interval, of some points each, side by side:
// the columns double, and the rows are those of the pieces that it returns.
func (s *splitter) halve(pieces []piece, points int64) (common []piece) {
	type sources [2]piece
	var from []sources
	low := 0
	high := slices.IndexFunc(pieces, func(p piece) bool { return p.End() >= points })
	for start := int64(0); start < points; {
		a, b := pieces[low], pieces[high]
		end := min(a.End(), b.End()-points, points-1)
		common, from = appendPiece(common, start, end, max(a.Degree, b.Degree)), append(from, sources{a, b})
		if start = end + 1; a.End() == end {
			low++
		}
		if b.End()-points == end {
			high++
		}
	}
	width := len(s.data) / rows(pieces)
	out, row := make([]float64, 2*rows(common)*width), make([]float64, width)
	for i, p := range common {
		places, roots := p.samples()
		for bit, source := range from[i] {
			offset := p.Start + int64(bit)*points - source.Start
			var weights, oldRoots []float64
			if !source.Whole() {
				_, oldRoots = source.samples()
				weights = make([]float64, len(oldRoots))
			}
			for j, t := range places {
				values := row
				if source.Whole() {
					values = s.data[(source.first+int(offset)+j)*width:][:width]
				} else {
					clear(row)
					source.Reading(weights, float64(offset)+t)
					for k, weight := range weights {
						simd.Axpy(weight*roots[j]/oldRoots[k], s.data[(source.first+k)*width:][:width], row)
					}
				}
				num.CopyBlock(width/s.rank, s.rank, values, s.rank, out[2*(p.first+j)*width+bit*s.rank:], 2*s.rank)
			}
		}
	}
	s.data = out
	return common
}
