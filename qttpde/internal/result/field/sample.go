package field

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tensorweft/weft/qttpde/qtt"
)

// tileSamples bounds the samples whose partial results are held at one time.
const tileSamples = 4096

// At implements [Field].
func (f *Trains) At(point []float64) float64 { return f.readTile(pointRows(f.box, point))[0] }

// Read implements [Field].
func (f *Trains) Read(ctx context.Context, rows [][]Row) ([]float64, error) {
	counts, strides := lengths(rows), make([]int, len(rows))
	for a := range strides {
		strides[a] = product(counts[a+1:])
	}
	values := make([]float64, product(counts))
	return values, f.readInto(ctx, values, rows, strides)
}

func (f *Trains) readInto(ctx context.Context, values []float64, rows [][]Row, strides []int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	counts := lengths(rows)
	a := f.axisToSplit(counts)
	if a < 0 {
		Scatter(values, f.readTile(rows), counts, strides)
		return nil
	}
	half, part := counts[a]/2, slices.Clone(rows)
	part[a] = rows[a][:half]
	if err := f.readInto(ctx, values, part, strides); err != nil {
		return err
	}
	part[a] = rows[a][half:]
	return f.readInto(ctx, values[half*strides[a]:], part, strides)
}

// axisToSplit returns the axis along which to halve a tile, or -1 if the tile
// is small enough.
func (f *Trains) axisToSplit(counts []int) int {
	joint, limit := counts, max(64, 4*tileSamples>>len(counts))
	if f.grid.Ordering() == qtt.Serial {
		last := len(counts) - 1
		for last > 0 && counts[last] == 1 {
			last--
		}
		if counts[last] > tileSamples {
			return last
		}
		joint, limit = counts[:last], tileSamples
	}
	if product(joint) <= limit {
		return -1
	}
	return slices.Index(joint, slices.Max(joint))
}

// Scatter copies a row-major tile, with some counts along its axes, to its
// strided place.
func Scatter(dst, tile []float64, counts, strides []int) {
	if len(counts) == 1 {
		for i, v := range tile {
			dst[i*strides[0]] = v
		}
		return
	}
	size := len(tile) / counts[0]
	for i := range counts[0] {
		Scatter(dst[i*strides[0]:], tile[i*size:][:size], counts[1:], strides[1:])
	}
}

func lengths(rows [][]Row) []int {
	counts := make([]int, len(rows))
	for a, r := range rows {
		counts[a] = len(r)
	}
	return counts
}

// A tile is a block of samples, which are sums from the interior and the faces.
type tile struct {
	*Trains
	stencils [][]stencil
	// probes read the interior.
	probes []probe
}

func (f *Trains) tile(rows [][]Row) tile {
	t := tile{f, make([][]stencil, len(rows)), make([]probe, len(rows))}
	for a := range rows {
		t.stencils[a], t.probes[a] = make([]stencil, len(rows[a])), make(probe, len(rows[a]))
		for i, row := range rows[a] {
			t.stencils[a][i] = f.stencilOf(a, row)
			t.probes[a][i] = t.stencils[a][i].taps
		}
	}
	return t
}

// readTile is [Trains.Read] for a block that is small enough.
func (f *Trains) readTile(rows [][]Row) []float64 {
	t, counts := f.tile(rows), lengths(rows)
	values := read(f.grid, f.interior, t.probes)
	if values == nil {
		values = make([]float64, product(counts))
	}
	for _, s := range t.faceShares() {
		a, inner := s.axis, product(counts[s.axis+1:])
		face := read(faceGrid(f.grid, a), f.faces[a][s.side], s.probes)
		for i, weight := range s.weights {
			for k := 0; weight != 0 && k < len(face); k++ {
				values[(k/inner*counts[a]+i)*inner+k%inner] += weight * face[k]
			}
		}
	}
	return values
}

// A faceShare is something that a face adds to a tile: what the probes read on
// it, times a weight for each sample across it.
type faceShare struct {
	axis, side int
	probes     []probe
	weights    []float64
}

func (t tile) faceShares() (all []faceShare) {
	touching := 0
	for _, stencils := range t.stencils {
		if slices.ContainsFunc(stencils, func(s stencil) bool { return s.face != [2]float64{} }) {
			touching++
		}
	}
	if touching == 0 {
		return nil
	}
	shares, weights := shareRule(touching)
	for a := range t.stencils {
		for side := range 2 {
			for q, share := range shares {
				all = t.appendFace(all, a, side, false, share, weights[q])
				all = t.appendFace(all, a, side, true, share, weights[q])
			}
		}
	}
	return all
}

// shareRule returns a quadrature rule on [0, 1] that is exact below the given
// degree.
//
// A node where k faces meet takes 1/k of its value from each. As 1/k is the
// integral of s^(k-1), giving every other face the share s and integrating
// over s covers all 2^axes kinds of edge and corner with a few products.
func shareRule(degree int) (shares, weights []float64) {
	n := (degree + 1) / 2
	shares, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(shares, weights, 0, 1)
	return shares, weights
}

// appendFace appends what one face gives to the samples that lie exactly on it, or
// to those that lie near it. A sample on a face takes nothing from the faces
// that it is only near, so boundary data is reproduced up to a corner at which
// it jumps.
func (t tile) appendFace(all []faceShare, a, side int, exactly bool, share, weight float64) []faceShare {
	takes := func(s stencil) bool { return s.face[side] != 0 && (s.on == side) == exactly }
	if !slices.ContainsFunc(t.stencils[a], takes) {
		return all
	}
	probes := make([]probe, len(t.stencils))
	for b, stencils := range t.stencils {
		if b == a {
			continue
		}
		probes[b] = make(probe, len(stencils))
		for i, s := range stencils {
			if (s.on != noFace) == exactly {
				probes[b][i] = t.withExtrapolatedFaces(b, s, share)
			} else if exactly {
				probes[b][i] = t.withExtrapolatedFaces(b, s, 1)
			}
		}
	}
	weights := make([]float64, len(t.stencils[a]))
	for i, s := range t.stencils[a] {
		if takes(s) {
			weights[i] = weight * s.face[side]
		}
	}
	return append(all, faceShare{a, side, probes, weights})
}
