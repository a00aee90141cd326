package surrogate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Outcome holds the fields of the model.
type Outcome = solve.Outcome[[]field.Field]

// Settings control a solve.
type Settings struct {
	solve.Options
	// Grid is that of the result. MaxRank caps its ranks, and WorkRank those on the way.
	Grid              qtt.Grid
	MaxRank, WorkRank int
	// Single solves a scheme without parameter axes, on a grid with serial bits. It
	// is called by up to [Workers] goroutines at once. The flag says that schemes like
	// this one have ended on the full grid, so that trains are not worth trying.
	Single func(ctx context.Context, s *scheme.System, tolerance float64, onGrid bool) (Outcome, error)
}

// Workers returns how many single solves run at once, and so share the memory.
func Workers() int64 {
	const most = 8
	return int64(min(runtime.GOMAXPROCS(0), most))
}

// A family is a scheme, seen as one problem for each value of its parameters.
type family struct {
	Settings
	system  *scheme.System
	ladders []*ladder
	// onGrid says that most members so far were solved on the full grid.
	onGrid bool
}

func newFamily(s *scheme.System, settings Settings) family {
	f := family{Settings: settings, system: s}
	for a := len(s.Axes) - len(s.Axes.Parameters()); a < len(s.Axes); a++ {
		f.ladders = append(f.ladders, newLadder(s.Model, a))
	}
	return f
}

// A member is the solution at some values. It has none if err or Obstacle is set.
type member struct {
	solve.Outcome[[]*field.Trains]
	values []float64
	err    error
	onGrid bool
}

func (m member) failed() bool { return m.err != nil || m.Obstacle != "" }

// where names some values of the parameters.
func (f family) where(values []float64) string {
	var parts []string
	for a, l := range f.ladders {
		// Digits far below the length of the range are those of a search.
		const digits = 5
		unit := math.Pow10(int(math.Floor(math.Log10(l.Length()))) - digits)
		v := values[a]
		if !l.logarithmic && v != l.Min && v != l.Max {
			v = math.Round(v/unit)*unit + 0
		}
		parts = append(parts, fmt.Sprintf("%s = %.6g", l.Name, v))
	}
	return strings.Join(parts, ", ")
}

// failure says why a member has no solution.
func (f family) failure(m member) string {
	cause := m.Obstacle
	if m.err != nil {
		cause = m.err.Error()
	} else if m.Reached != nil {
		cause = fmt.Sprintf("it reached t = %.6g, where %s", *m.Reached, cause)
	}
	return fmt.Sprintf("the problem is singular, or could not be solved, at %s (%s); narrow the range", f.where(m.values), cause)
}

// members solves a model at each list of values. After a failure the rest may be left
// out, so the first failure is always the last member.
func (f family) members(ctx context.Context, m *model.Model, all [][]float64, tolerance float64) []member {
	members := make([]member, len(all))
	var next atomic.Int64
	var group sync.WaitGroup
	for range Workers() {
		group.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(all)); i = next.Add(1) - 1 {
				if members[i] = f.member(ctx, m, all[i], tolerance); members[i].failed() {
					next.Store(int64(len(all)))
				}
			}
		})
	}
	group.Wait()
	for i := range members {
		if members[i].failed() {
			return members[:i+1]
		}
	}
	return members
}

func (f family) member(ctx context.Context, m *model.Model, values []float64, tolerance float64) member {
	pinned, err := m.Pinned(values...)
	if err != nil {
		return member{values: values, err: err}
	}
	s, err := f.system.Of(pinned)
	if err != nil {
		return member{values: values, err: err}
	}
	out, err := f.Single(ctx, s, tolerance, f.onGrid)
	result := member{Outcome: solve.With(out, []*field.Trains(nil)), values: values, err: err}
	// A solve that fell a little short serves, and its error is counted.
	if result.Obstacle = ""; err != nil || out.U == nil || !(out.Estimate <= max(tolerance, solve.Loose)) {
		result.Obstacle = cmp.Or(out.Obstacle, "the solve did not converge")
		return result
	}
	for _, u := range out.U {
		trains, err := u.Trains(ctx)
		if err != nil {
			return member{values: values, err: err}
		}
		if nodal, ok := u.(*field.Nodal); ok {
			result.Estimate, result.onGrid = max(result.Estimate, out.Estimate+nodal.Lost()), true
		}
		result.U = append(result.U, trains)
	}
	return result
}
