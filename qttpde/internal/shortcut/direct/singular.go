package direct

import (
	"context"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// nullSpace is the constants along a floating axis.
type nullSpace struct {
	operator operator
	basis    *basis
	// right is the constant of norm 1.
	right vector
}

func (s *solver) nullSpace(a int) *nullSpace {
	ones := s.lines[a].ones()
	return &nullSpace{s.axes[a].operator, s.lines[a].basis, scaled(1/norm(ones), ones)}
}

// left returns the left null vector, projected on the basis as it is now.
func (n *nullSpace) left() vector {
	if op, ok := n.operator.(*space); ok {
		return op.dual(n.basis, n.right)
	}
	return n.right
}

// split returns the coordinate of the constant part of v, and the rest. On an
// axis that does not float, all of v is the rest.
func (n *nullSpace) split(v vector) (constant float64, rest vector) {
	if n == nil {
		return 0, v
	}
	constant = dot(n.left(), v)
	return constant, n.join(-constant, v)
}

// join undoes split.
func (n *nullSpace) join(constant float64, rest vector) vector {
	if n == nil {
		return rest
	}
	return combine(1, rest, constant, n.right)
}

// imbalance returns the part of the loads of a singular problem that no
// solution can balance, as a fraction of their size, and the fraction that
// their errors explain.
func (s *solver) imbalance() (defect, noise float64, err error) {
	weights := make([]vector, len(s.axes))
	for a := range weights {
		w := s.nullSpace(a).left()
		weights[a] = scaled(1/norm(w), w)
	}
	null, err := s.product(weights)
	if err != nil {
		return 0, 0, err
	}
	var size float64
	for _, l := range s.loads {
		x, err := s.padded(l.core)
		if err != nil {
			return 0, 0, err
		}
		part, err := mps.Dot(null, x)
		if err != nil {
			return 0, 0, err
		}
		weight := 1.0
		if l.lifted != regular {
			weight = s.least() + s.floor()
		}
		defect, size, noise = defect+weight*part, size+weight*l.norm, noise+weight*l.lost
	}
	return math.Abs(defect) / size, 4*noise/size + 256*epsilon, nil
}

// checkBalance returns [solve.ErrNoSolution] unless the imbalance of the loads
// is of the size of the grid's error, or shrinks on a finer grid as that does.
func (s *solver) checkBalance(ctx context.Context) error {
	defect, noise, err := s.imbalance()
	if err != nil {
		return err
	}
	return solve.CheckBalance(s.model.System.Axes, defect, noise/10, func(axes model.Box) (float64, error) {
		finer, err := s.model.On(axes)
		if err != nil {
			return 0, err
		}
		if again, err := s.imbalanceOf(ctx, finer, defect/100); err == nil {
			return again, nil
		}
		return defect, ctx.Err()
	}, shortcut.FinerBits)
}

// imbalanceOf returns the imbalance of another discretisation of the problem.
func (s *solver) imbalanceOf(ctx context.Context, m *shortcut.Equation, tolerance float64) (float64, error) {
	e, ok := analyse(m, nil)
	if !ok {
		return 0, errTooLarge
	}
	other, err := newSolver(e, s.backend, s.options)
	if err != nil {
		return 0, err
	}
	if err := other.prepare(ctx, max(tolerance, finest)); err != nil || len(other.loads) == 0 {
		return 0, err
	}
	defect, _, err := other.imbalance()
	return defect, err
}

// withoutMean returns the constant that cancels the mean of the sum of parts.
func (s *solver) withoutMean(parts []*train, ones []vector) (*train, error) {
	constant, err := s.product(ones)
	if err != nil {
		return nil, err
	}
	if constant, err = constant.Normalize(); err != nil {
		return nil, err
	}
	var mean float64
	for _, x := range parts {
		part, err := mps.Dot(constant, x)
		if err != nil {
			return nil, err
		}
		mean += part
	}
	return constant.Scale(-mean), nil
}
