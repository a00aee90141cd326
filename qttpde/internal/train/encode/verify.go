package encode

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// verify estimates the relative L2 error of an approximation, whose root mean
// square is given, at random grid points. It also returns the worst of them.
//
// The points are drawn in three ways: evenly over the grid, evenly over the
// cells of the meshes, and from the cells of the anchors. Each is weighted by
// its probability, so narrow features get many points and only their due share.
func (s *sampler) verify(meshes []multiscale.Mesh, norm float64, approximate func([]position) float64) (estimate float64, worst [][]position, err error) {
	const kept = 8
	count := 96
	switch {
	case s.Opaque || s.Creased:
		count = 3072
	case len(s.active) > 2:
		count = 768
	case !s.Tame:
		count = 192 + 24*len(s.anchors)
	}
	homes := make([][]int, len(s.anchors))
	for i, anchor := range s.anchors {
		for k, m := range meshes {
			homes[i] = append(homes[i], m.Find(anchor[s.active[k]].Index()))
		}
	}
	ways := 2 + min(len(homes), 1)
	points, faults, cells := make([][]position, count), make([]float64, count), make([]int, len(meshes))
	for i := range points {
		if err := s.ctx.Err(); err != nil {
			return 0, nil, err
		}
		point := s.randomPoint()
		share, combinations := 1.0, 1.0 // of the grid that the point's cells hold; of cells
		for k, m := range meshes {
			switch i % ways {
			case 0:
				cells[k] = m.Find(point[s.active[k]].Index())
			case 1:
				cells[k] = s.random.IntN(len(m.Cells))
			default:
				cells[k] = homes[i/ways%len(homes)][k]
			}
			cell := m.Cells[cells[k]]
			point[s.active[k]] = multiscale.At(cell.Start + point[s.active[k]].Index()%(1<<cell.Bits))
			share, combinations = math.Ldexp(share, cell.Bits-m.Bits), combinations*float64(len(m.Cells))
		}
		chance := share + 1/combinations
		for _, home := range homes {
			if slices.Equal(home, cells) {
				chance += 1 / float64(len(homes))
			}
		}
		value, err := s.at(point)
		if err != nil {
			return 0, nil, err
		}
		points[i], faults[i] = point, math.Abs(value-approximate(point))*math.Sqrt(share/chance*float64(ways)/float64(count))
	}
	ranking := make([]int, count)
	for i := range ranking {
		ranking[i] = i
	}
	slices.SortFunc(ranking, func(i, j int) int { return cmp.Or(cmp.Compare(faults[j], faults[i]), i-j) })
	for _, i := range ranking[:kept] {
		worst = append(worst, points[i])
	}
	// A sample tends to miss the rare large errors; the factor allows for that.
	return 1.5 * ratio(num.Norm(faults), norm), worst, nil
}
