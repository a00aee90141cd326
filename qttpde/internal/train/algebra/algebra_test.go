package algebra

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
)

func constant(c *Calc, value float64, bits int) Train {
	return c.Train(mps.Constant(testbackend.Dense, slices.Repeat([]int{2}, bits), value))
}

func TestNilIsZero(t *testing.T) {
	c := NewCalc(t.Context())
	x := constant(c, 3, 4)
	if c.Times(x, nil) != nil || c.Apply(nil, x) != nil || c.Add() != nil || Norm(nil) != 0 {
		t.Error("a product with zero is not zero")
	}
	if got := c.Distance(c.Add(nil, c.Apply(c.Diagonal(x), x)), x); math.Abs(got-6*4) > 1e-12 || c.Err() != nil {
		t.Errorf("got %v, %v", got, c.Err())
	}
}

func TestTheFirstErrorIsKept(t *testing.T) {
	c := NewCalc(t.Context())
	c.Add(constant(c, 1, 3), constant(c, 1, 4))
	first := c.Err()
	if c.Check(errors.New("later")); first == nil || c.Clear() != first || c.Err() != nil {
		t.Errorf("the first error was %v", first)
	}
}

func TestLongWorkIsAbandoned(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Abandonable(ctx, true, func() (int, error) {
		cancel()
		<-t.Context().Done()
		return 0, nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
