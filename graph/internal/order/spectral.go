package order

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// smoothCoordinate gives the tensors random positions on a line, and then moves
// each towards its neighbours again and again. What remains is a random mixture
// of the network's longest directions.
func (n *Network) smoothCoordinate(passes int, rng *rand.Rand, stopped func() bool) []float64 {
	position, centre := make([]float64, len(n.Inputs)), make([]float64, len(n.bits))
	const tiny = 1e-100 // keeps divisions finite for tensors without labels
	strength, weight := make([]float64, len(n.bits)), make([]float64, len(n.Inputs))
	for i, labels := range n.Inputs {
		position[i], weight[i] = rng.NormFloat64(), n.size(labels)+tiny
		for _, l := range labels {
			strength[l]++
		}
	}
	for l, carriers := range strength {
		strength[l] = n.bits[l] / max(1, carriers)
	}
	previous := slices.Clone(position)
	for pass := 0; pass < passes && !stopped(); pass++ {
		// Momentum speeds the slow directions up; the last passes calm the fast ones.
		momentum := 0.5
		if pass >= passes-6 {
			momentum = 0
		}
		clear(centre)
		for i, labels := range n.Inputs {
			for _, l := range labels {
				centre[l] += position[i]
			}
		}
		var mean, total float64
		for i, labels := range n.Inputs {
			var pull float64
			for _, l := range labels {
				pull += centre[l] * strength[l]
			}
			position[i], previous[i] = pull/weight[i]+momentum*(position[i]-previous[i]), position[i]
			mean, total = mean+weight[i]*position[i], total+weight[i]
		}
		// Without the mean and at full scale, the differences outlive rounding.
		mean /= total
		spread := tiny
		for _, x := range position {
			spread += math.Abs(x - mean)
		}
		for i := range position {
			position[i], previous[i] = (position[i]-mean)/spread, (previous[i]-mean)/spread
		}
	}
	return position
}

// sweepAlong absorbs the tensors one by one, in order of position.
func sweepAlong(position []float64) [][2]int {
	ids := make([]int, len(position))
	for i := range ids {
		ids[i] = i
	}
	slices.SortStableFunc(ids, func(a, b int) int { return cmp.Compare(position[a], position[b]) })
	path := make([][2]int, len(ids)-1)
	last := ids[0]
	for s := range path {
		path[s], last = [2]int{last, ids[s+1]}, len(ids)+s
	}
	return path
}
