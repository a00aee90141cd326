package direct

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
	"github.com/tensorweft/weft/qttpde/qtt"
)

var draws = flag.Int("draws", 1, "multiplies the number of random problems")

// reference is the discrete problem written out point by point.
type reference struct {
	*shortcut.Equation
	// indices lists the points in space; the entry for time is 0.
	indices [][]int64
	// condition is the largest condition number of the matrices solved with.
	condition float64
}

func newReference(m *shortcut.Equation) *reference {
	r := &reference{Equation: m, indices: [][]int64{make([]int64, len(m.Axes))}}
	for a := m.FirstSpace(); a < len(m.Axes); a++ {
		var longer [][]int64
		for _, index := range r.indices {
			for i := range int64(1) << m.Axes[a].Bits {
				longer = append(longer, slices.Clone(index))
				longer[len(longer)-1][a] = i
			}
		}
		r.indices = longer
	}
	return r
}

func (r *reference) point(index []int64, time float64) []float64 {
	x := make([]float64, len(index))
	for a, axis := range r.Axes {
		x[a] = axis.Origin() + float64(index[a])*axis.Step()
	}
	if r.Order > 0 {
		x[0] = time
	}
	return x
}

// system returns the spatial part as matrix·u + rhs.
func (r *reference) system(time float64) (*mat.Dense, *mat.VecDense) {
	n := len(r.indices)
	matrix, rhs := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	terms, source, _ := model.Linear(r.Spatial)
	for row, index := range r.indices {
		x := r.point(index, time)
		rhs.SetVec(row, source.Eval(x))
		var add func(a int, i int64, weight float64)
		add = func(a int, i int64, weight float64) {
			axis, stride := r.Axes[a], 1
			for _, later := range r.Axes[a+1:] {
				stride <<= later.Bits
			}
			count := int64(1) << axis.Bits
			if axis.Kind == model.Periodic {
				i = (i + count) % count
			}
			if i >= 0 && i < count {
				column := row + int(i-index[a])*stride
				matrix.Set(row, column, matrix.At(row, column)+weight)
				return
			}
			f, inwards := axis.Faces[0], int64(1)
			if i == count {
				f, inwards = axis.Faces[1], -1
			}
			slope := float64(inwards) * f.Slope.Eval(x) / (2 * axis.Step())
			weight /= f.Value.Eval(x) - 3*slope
			rhs.SetVec(row, rhs.AtVec(row)+weight*f.Data.Eval(x))
			add(a, i+inwards, -4*slope*weight)
			add(a, i+2*inwards, slope*weight)
		}
		for _, t := range terms {
			c := t.Coefficient.Eval(x)
			if len(t.Atom.Wrt) == 0 {
				matrix.Set(row, row, matrix.At(row, row)+c)
				continue
			}
			a := t.Atom.Wrt[0]
			h := r.Axes[a].Step()
			stencil := [3]float64{-0.5 / h, 0, 0.5 / h}
			if len(t.Atom.Wrt) == 2 {
				stencil = [3]float64{1 / h / h, -2 / h / h, 1 / h / h}
			}
			for k, w := range stencil {
				add(a, index[a]+int64(k)-1, c*w)
			}
		}
	}
	return matrix, rhs
}

func (r *reference) solve(t *testing.T, matrix *mat.Dense, rhs *mat.VecDense) *mat.VecDense {
	var lu mat.LU
	var u mat.VecDense
	lu.Factorize(matrix)
	if err := lu.SolveVecTo(&u, false, rhs); err != nil {
		t.Fatal(err)
	}
	r.condition = max(r.condition, lu.Cond())
	return &u
}

// steady solves the system. A singular one is bordered by constants, which
// gives the solution of mean zero for the source less a constant.
func (r *reference) steady(t *testing.T, singular bool) []float64 {
	matrix, rhs := r.system(0)
	n := rhs.Len()
	if singular {
		size := math.Abs(matrix.At(0, 0))
		matrix, rhs = matrix.Grow(1, 1).(*mat.Dense), mat.NewVecDense(n+1, append(rhs.RawVector().Data, 0))
		for i := range n {
			matrix.Set(i, n, size)
			matrix.Set(n, i, size)
		}
	}
	u := r.solve(t, matrix, rhs)
	u.ScaleVec(-1, u)
	return u.RawVector().Data[:n]
}

// history takes every time step.
func (r *reference) history(t *testing.T, o shortcut.Options) (all []float64) {
	time, n := r.Axes[0], len(r.indices)
	u := mat.NewVecDense(n, nil)
	for i, index := range r.indices {
		u.SetVec(i, r.Initial.Eval(r.point(index, time.Min)))
	}
	for j := range 1 << time.Bits {
		theta, step := o.Theta, time.Step()
		if j < o.DampedSteps {
			theta = 1
		}
		matrix, old := r.system(time.Min + float64(j)*step)
		_, fresh := r.system(time.Min + float64(j+1)*step)
		var rhs mat.VecDense
		rhs.MulVec(matrix, u)
		rhs.AddVec(&rhs, old)
		rhs.AddScaledVec(u, (1-theta)*step, &rhs)
		rhs.AddScaledVec(&rhs, theta*step, fresh)
		matrix.Scale(-theta*step, matrix)
		for i := range n {
			matrix.Set(i, i, matrix.At(i, i)+1)
		}
		u = r.solve(t, matrix, &rhs)
		all = append(all, u.RawVector().Data...)
	}
	return all
}

// checkAgainstDense solves p and compares every point with the reference.
func checkAgainstDense(t *testing.T, p problem, singular bool) {
	t.Helper()
	out, g := p.solve(t)
	m, _, o := p.lower(t)
	r := newReference(m)
	var want []float64
	if m.Order == 0 {
		want = r.steady(t, singular)
	} else {
		want = r.history(t, o)
	}
	got := make([]float64, len(want))
	for i := range got {
		index := slices.Clone(r.indices[i%len(r.indices)])
		index[0] += int64(i / len(r.indices))
		got[i], _ = out.U.Entry(g.Digits(index))
	}
	p.judge(t, out, floats.Distance(got, want, 2)/floats.Norm(want, 2), 1e-13+r.condition*epsilon)
}

// roughData returns a formula that is no product and has a jump.
func roughData(r *rand.Rand, names []string) string {
	var sum []string
	for _, name := range names {
		sum = append(sum, fmt.Sprintf("%.2f*%s", between(r, -2, 2), name))
	}
	mix := strings.Join(sum, " + ")
	return pick(r, "0", "1", "cos("+mix+")", "1/(1 + ("+mix+")^2)", "("+pick(r, names...)+" > 0.4) + exp("+mix+")")
}

// randomProblem draws coefficients, faces and data that do not fit each other.
// One axis may have a drift up to the given Péclet number.
func randomProblem(r *rand.Rand, names string, totalBits int, peclet float64) problem {
	p := box("", names, 1, pick(r, 1e-3, 1e-6, 1e-9, 1e-11))
	all := strings.Split(names, "")
	for range totalBits - len(all) {
		if r.IntN(6) > 0 {
			p.Axes[r.IntN(len(all))].Bits++
		}
	}
	left := fmt.Sprintf("%g*u", pick(r, 0, 0, 0.01, 3, 1e4))
	drifting, pinned := r.IntN(len(all)), false
	for i := range p.Axes {
		a := &p.Axes[i]
		a.Min, a.Max = between(r, -1, 0), between(r, 0.5, 2)
		if a.Kind == model.Time {
			left, pinned = left+" + u_t", true
			p.Initial, p.theta = pick(r, "1", "1 + "+roughData(r, all[1:])), pick(r, 1, 0.5)
			p.damped = pick(r, 0, 0, 1, 2, 3)
			continue
		}
		diffusion := pick(r, 1, 1, 0.3, 1e-3, 50)
		left += fmt.Sprintf(" - %g*u_%s%[2]s", diffusion, a.Name)
		drifts := i == drifting && peclet > 0
		if drifts {
			left += fmt.Sprintf(" + %g*u_%s", diffusion*between(r, -peclet, peclet), a.Name)
		}
		if r.IntN(5) == 0 && (pinned || i < len(all)-1) {
			p.Boundary[a.Name] = "periodic"
			continue
		}
		for side, sign := range []string{"-", "+"} {
			condition := pick(r, "u", "u", "u_"+a.Name, "2*u "+sign+" 0.7*u_"+a.Name)
			if !pinned && i == len(all)-1 || drifts && (peclet > 1 || a.Bits < 2) {
				condition = "u"
			}
			pinned = pinned || condition != "u_"+a.Name
			p.Boundary[a.FaceName(side)] = condition + " = " + roughData(r, all)
		}
	}
	p.Equation = left + " = 0.5 + " + roughData(r, all)
	p.ordering = pick(r, qtt.Serial, qtt.Interleaved)
	return p
}

func TestRandomProblemsMatchDenseSolves(t *testing.T) {
	for i, c := range []struct {
		names       string
		bits, count int
		peclet      float64
	}{
		{"x", 7, 20, 0}, {"xy", 8, 30, 0}, {"xyz", 8, 10, 0}, {"xyzw", 7, 3, 0},
		{"tx", 9, 30, 0}, {"txy", 8, 6, 0},
		{"x", 7, 10, 1}, {"xy", 8, 10, 1}, {"x", 7, 10, 200}, {"xy", 8, 10, 200}, {"xyz", 8, 3, 50},
	} {
		for seed := range c.count * *draws {
			t.Run(fmt.Sprint(c.names, "/", c.peclet, "/", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(i), uint64(seed)))
				checkAgainstDense(t, randomProblem(r, c.names, c.bits, c.peclet), false)
			})
		}
	}
}

func TestIndefiniteProblemsMatchDenseSolves(t *testing.T) {
	for i, names := range []string{"x", "xy", "xyz"} {
		for seed := range 8 * *draws {
			t.Run(fmt.Sprint(names, "/", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(50+i), uint64(seed)))
				p := randomProblem(r, names, 8, 0)
				p.Equation = fmt.Sprintf("laplace(u) + %g*u = %s", between(r, 3, 20)*pick(r, 1.0, 20), strings.Split(p.Equation, "=")[1])
				p.tolerance = max(p.tolerance, 1e-9)
				checkAgainstDense(t, p, false)
			})
		}
	}
}

func TestSingularProblemsMatchBorderedSolves(t *testing.T) {
	for name, p := range map[string]problem{
		"fluxes in 1-D":  box("-u_xx = -exp(x)", "x", 7, 1e-12).with("default", "u_x = exp(x)"),
		"ring":           box("-u_xx = sin(2*pi*x)*exp(cos(2*pi*x))", "x", 6, 1e-12).with("x", "periodic"),
		"jump":           box("-u_xx = (x < 0.3) - 0.3", "x", 8, 1e-10).with("default", "u_x = 0"),
		"torus":          box("-laplace(u) = sin(2*pi*(x + 2*y))", "xy", 4, 1e-11).with("default", "periodic"),
		"insulated":      box("-u_xx - 9*u_yy = x + y*y - 5/6", "xy", 4, 1e-11).with("default", "u_x = 0").with("y", "u_y = 0"),
		"in and out":     box("laplace(u) = 0", "xy", 4, 1e-11).with("x_min", "u_x = 1").with("x_max", "u_x = 2*y").with("y", "u_y = 0"),
		"channel in 3-D": box("laplace(u) = 2", "xyz", 3, 1e-9).with("default", "periodic").with("z", "u_z = 2*z + sin(2*pi*x)"),
	} {
		t.Run(name, func(t *testing.T) { checkAgainstDense(t, p, true) })
	}
}

func TestAwkwardEquationsMatchDenseSolves(t *testing.T) {
	for name, p := range map[string]problem{
		"two points":        box("-u_xx = 2", "x", 1, 1e-13),
		"two mild drifts":   box("-laplace(u) + 3*u_x - 2*u_y = x*y", "xy", 4, 1e-10),
		"drift in time":     box("u_t + 4*u_x = u_xx", "tx", 5, 1e-9).from("x*(1 - x)", 0.5),
		"growth":            box("u_t = u_xx + 14*u", "tx", 5, 1e-9).from("x", 0.5),
		"insulated rod":     box("u_t = u_xx + t", "tx", 5, 1e-10).with("default", "u_x = 0").from("x", 1),
		"feeding face":      box("-laplace(u) + 3*u = 1", "xy", 4, 1e-10).with("x_min", "u_x + u = y"),
		"two feeding faces": box("-u_xx + 90*u = 1", "x", 6, 1e-10).with("x_min", "u_x + 6*u = 1").with("x_max", "u_x - 7*u = 0"),
		"nearly singular":   box("-laplace(u) + 1e-4*u = x*y", "xy", 4, 1e-10).with("x", "u_x = 0").with("y", "u_y = 1"),
		"strong reaction":   box("-1e-14*u_xx + u = 1e-9", "x", 5, 1e-11).with("default", "u_x = 1"),
		"slow diffusion":    box("u_t = 1e-9*u_xx", "tx", 4, 1e-10).with("x_max", "u = t").from("x", 0.5),
		"fast diffusion":    box("u_t = 1e5*u_xx", "tx", 4, 1e-7).from("x", 1),
	} {
		t.Run(name, func(t *testing.T) { checkAgainstDense(t, p, false) })
	}
}
