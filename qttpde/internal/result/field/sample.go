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
func (f *Trains) At(point []float64) float64 {
	coordinates := make([][]float64, len(point))
	for a := range point {
		coordinates[a] = point[a : a+1]
	}
	return f.sampleTile(coordinates)[0]
}

// Sample implements [Field].
func (f *Trains) Sample(ctx context.Context, coordinates [][]float64, strides []int) ([]float64, error) {
	values := make([]float64, product(lengths(coordinates)))
	return values, f.sampleInto(ctx, values, coordinates, strides)
}

func (f *Trains) sampleInto(ctx context.Context, values []float64, coordinates [][]float64, strides []int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	counts := lengths(coordinates)
	a := f.axisToSplit(counts)
	if a < 0 {
		scatter(values, f.sampleTile(coordinates), counts, strides)
		return nil
	}
	half, part := counts[a]/2, slices.Clone(coordinates)
	part[a] = coordinates[a][:half]
	if err := f.sampleInto(ctx, values, part, strides); err != nil {
		return err
	}
	part[a] = coordinates[a][half:]
	return f.sampleInto(ctx, values[half*strides[a]:], part, strides)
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

// scatter copies the row-major tile to its strided place.
func scatter(dst, tile []float64, counts, strides []int) {
	if len(counts) == 1 {
		for i, v := range tile {
			dst[i*strides[0]] = v
		}
		return
	}
	size := len(tile) / counts[0]
	for i := range counts[0] {
		scatter(dst[i*strides[0]:], tile[i*size:][:size], counts[1:], strides[1:])
	}
}

func lengths(coordinates [][]float64) []int {
	counts := make([]int, len(coordinates))
	for a, c := range coordinates {
		counts[a] = len(c)
	}
	return counts
}

// A tile is a block of samples being summed from the interior and the faces.
type tile struct {
	*Trains
	stencils [][]stencil
	counts   []int
	values   []float64
}

// sampleTile returns the row-major values at all combinations of the coordinates.
func (f *Trains) sampleTile(coordinates [][]float64) []float64 {
	t := tile{Trains: f, stencils: make([][]stencil, len(coordinates)), counts: lengths(coordinates)}
	probes := make([]probe, len(coordinates))
	touching := 0
	for a, xs := range coordinates {
		t.stencils[a], probes[a] = make([]stencil, len(xs)), make(probe, len(xs))
		for i, x := range xs {
			t.stencils[a][i] = f.stencilAt(a, x)
			probes[a][i] = t.stencils[a][i].taps
		}
		if slices.ContainsFunc(t.stencils[a], func(s stencil) bool { return s.face != [2]float64{} }) {
			touching++
		}
	}
	if t.values = read(f.grid, f.interior, probes); t.values == nil {
		t.values = make([]float64, product(t.counts))
	}
	if touching == 0 {
		return t.values
	}
	shares, weights := shareRule(touching)
	for a := range coordinates {
		for side := range 2 {
			for q, share := range shares {
				t.addFace(a, side, false, share, weights[q])
				t.addFace(a, side, true, share, weights[q])
			}
		}
	}
	return t.values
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

// addFace adds what one face gives to the samples that lie exactly on it, or
// to those that lie near it. A sample on a face takes nothing from the faces
// that it is only near, so boundary data is reproduced up to a corner at which
// it jumps.
func (t *tile) addFace(a, side int, exactly bool, share, weight float64) {
	takes := func(s stencil) bool { return s.face[side] != 0 && (s.on == side) == exactly }
	if !slices.ContainsFunc(t.stencils[a], takes) {
		return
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
	face := read(faceGrid(t.grid, a), t.faces[a][side], probes)
	inner := product(t.counts[a+1:])
	for i, s := range t.stencils[a] {
		if !takes(s) {
			continue
		}
		for k, v := range face {
			t.values[(k/inner*t.counts[a]+i)*inner+k%inner] += weight * s.face[side] * v
		}
	}
}
