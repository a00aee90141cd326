package graded

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

const tooRough = "the solution has more detail than graded polynomials can hold, so its rank is high; loosen the tolerance, or use fewer bits"

func (g *solver) tooLarge(meshes []mesh.Mesh) string {
	// Polynomials couple more nodes than the grid does, and need more room for it.
	const coupling = 4
	nodes := 1.0
	for _, m := range meshes {
		nodes *= float64(m.Len())
	}
	if coupling*full.BytesOn(g.system, nodes) > float64(g.settings.Memory) {
		return tooRough
	}
	return ""
}

// errTooDear ends a solve that has taken more than its allowance.
var errTooDear = errors.New("too much work")

func tooMuchWork(meshes []mesh.Mesh) string {
	return fmt.Sprintf("the solution needs %d nodes or more, which is too much work; its rank is high", mesh.Product(mesh.Shape(meshes)))
}

// allowance returns the most work that a solve for some goal may take, if the
// budget is to last for the stages after it and for the check.
func (g *solver) allowance(goal float64) float64 {
	work, next := 1.0, 1.0
	// Later solves of a steady problem start from this one, and add little.
	for ; g.system.Axes.Evolves() && goal > cellShare*g.settings.Tolerance; goal *= goalStep {
		// On two axes or more, three further digits about double the nodes.
		next *= float64(min(len(g.system.Axes.Space()), 2))
		work += next
	}
	// Once a result is in hand that will do, a better one is worth only a few seconds.
	const forBetter = 6
	if g.fallback != nil || g.checked.U != nil && g.checked.Estimate <= g.settings.Enough {
		return (min(g.settings.Budget, forBetter) - g.spent) / 2 // the other half is for its check
	}
	return (g.settings.Budget - g.spent) / (work + next)
}

// tooDear reports whether a solve on some meshes is bound to pass its allowance.
func (g *solver) tooDear(meshes []mesh.Mesh, goal float64) bool {
	return g.foreseen(meshes, goal)*cmp.Or(g.surprise, 1) > g.allowance(goal)
}

// foreseen returns the least work that a solve on some meshes could be.
func (g *solver) foreseen(meshes []mesh.Mesh, goal float64) float64 {
	// Even a smooth history takes some windows, each of a few iterations. Newton's
	// method starts a window from far away, and takes more than in a single step.
	const linearWindows, nonlinearWindows = 12, 16
	levels := max(g.timeDegree(goal), 1)
	windows := g.system.Axes[0].Points() / float64(levels)
	if levels > 1 && g.system.Linear() {
		windows = min(windows, linearWindows)
	} else if levels > 1 {
		windows = min(windows, nonlinearWindows)
	}
	return full.SecondsOn(g.system, meshes, windows, levels, g.settings.Memory)
}

// pace notices meshes that grow without gain, as they do on noise. It has the size
// and the error of each round.
type pace []struct{ nodes, total float64 }

func (p *pace) stalled(total float64, meshes []mesh.Mesh) bool {
	// Four times the nodes on each axis gain far more than a digit, unless they only
	// begin to resolve the data. Up to cheapNodes, that can be waited for.
	const growthPerAxis, leastGain, cheapNodes = 4, 10, 200_000
	nodes := float64(mesh.Product(mesh.Shape(meshes)))
	*p = append(*p, struct{ nodes, total float64 }{nodes, total})
	for _, earlier := range slices.Backward(*p) {
		if nodes >= earlier.nodes*math.Pow(growthPerAxis, float64(len(meshes))) {
			return nodes > cheapNodes && total > earlier.total/leastGain
		}
	}
	return false
}

// atRounding reports whether the highest degrees hold only rounding: they are tiny,
// and splitting most cells has not lowered them.
func (p pace) atRounding(total float64, meshes []mesh.Mesh) bool {
	const tiny, growth, leastGain = 1e-10, 1.5, 2
	if len(p) == 0 || total > tiny {
		return false
	}
	last := p[len(p)-1]
	return float64(mesh.Product(mesh.Shape(meshes))) >= growth*last.nodes && total > last.total/leastGain
}
