package direct

import (
	"sync/atomic"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// counting counts the multiply-adds of a backend's products.
type counting struct {
	tn.Backend[float64]
	count *atomic.Int64
}

func (c counting) MatMul(opA, opB tn.Op, m, n, k int, alpha float64, a, b []float64, beta float64, out []float64) {
	if min(m, n, k) < 1 {
		panic("a backend need not take empty matrices")
	}
	c.count.Add(int64(m * n * k))
	c.Backend.MatMul(opA, opB, m, n, k, alpha, a, b, beta, out)
}

func TestTheBackendDoesTheProductsOfTheBases(t *testing.T) {
	m, g, o := box("-laplace(u) = 1", "xy", 10, 1e-8).lower(t)
	b := counting{testbackend.Dense, new(atomic.Int64)}
	g, err := qtt.NewGrid(b, qtt.Serial, g.Axes()...)
	if err != nil {
		t.Fatal(err)
	}
	e, _ := analyse(m, clockOf(m, o))
	s, err := newSolver(e, b, o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.pass(t.Context(), g, e.firstGuess()); err != nil {
		t.Fatal(err)
	}
	// Assembling the train takes a few products with each level. The steps
	// before it take about a hundred.
	entries := int64(s.lines[0].entries() + s.lines[1].entries())
	if got := b.count.Load(); got < 50*entries {
		t.Errorf("the backend did %d multiply-adds for bases of %d entries", got, entries)
	}

	line := s.lines[0]
	last := len(line.levels) - 1
	var v, c table
	v.reset(5, 2*line.rank(last), 0)
	c.reset(5, line.size(), 3)
	b.count.Store(0)
	line.remove(last, 0, v, c)
	line.expand(last, c, v)
	if got, want := b.count.Load(), int64(3*v.rows*v.cols*c.cols); got != want {
		t.Errorf("a projection and an expansion took %d multiply-adds, want %d", got, want)
	}
}
