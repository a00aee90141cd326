package encode

import (
	"cmp"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// interpolated is the method Interpolation. It checks the nodes that were asked
// for, and goes on to better ones while the tolerance is missed.
func (c *encoder) interpolated(e *formula.Expr, settings Settings) (encoded, error) {
	s := c.newSampler(e)
	r, err := s.orRough(settings.Tolerance, func(tolerance float64) (encoded, error) {
		settings.Tolerance = tolerance
		return s.withNodes(settings)
	})
	if err != nil {
		return r, err
	}
	return c.extended(e, r)
}

func (s *sampler) withNodes(settings Settings) (encoded, error) {
	const trialSamples = 1 << 16
	type choice struct {
		family multiscale.Family
		count  int
	}
	family := multiscale.Family(settings.Nodes)
	choices := slices.Compact([]choice{
		{family, cmp.Or(settings.NodeCount, multiscale.DefaultCount)},
		{family, multiscale.DefaultCount},
		{multiscale.Chebyshev, multiscale.DefaultCount},
	})
	var k skeleton
	for i, choice := range choices {
		limit := maxBlockSamples
		if i < len(choices)-1 {
			limit = trialSamples << (2 * min(len(s.active)-1, 3))
		}
		s.restart(multiscale.NewRule(choice.family, choice.count))
		var err error
		if k, err = s.interpolant(settings.Tolerance, limit); err != nil {
			return encoded{}, err
		}
		if k.cores != nil && len(s.active) == 1 {
			checked, _, err := s.verify(k.meshes, k.norm(s), k.evaluator(s))
			if err != nil {
				return encoded{}, err
			}
			k.estimate = max(k.estimate, checked)
		}
		if k.estimate <= max(settings.Tolerance/2, 4*finest) {
			break
		}
	}
	return s.assemble(k, settings.Tolerance)
}
