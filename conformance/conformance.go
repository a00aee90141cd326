package conformance

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// TestBackend checks b and returns an error that lists each kind of failure
// with the first input that showed it, or nil.
//
// It tries every operation, and the optional ones that b has, on awkward
// shapes, deficient ranks, extreme scales and values that are not finite, and
// watches for changed inputs and writes past the end of outputs. If all that
// passes, it goes on to concurrent calls and to whole contractions,
// decompositions, linear solves and ground states. The inputs are the same on
// every run.
func TestBackend[T tn.Scalar](b tn.Backend[T]) error {
	if b == nil {
		return errNoBackend
	}
	c := newChecker(b, 1)
	c.products()
	c.factorisations(shapes)
	c.extremeScales()
	c.refusals()
	if len(c.failures) == 0 {
		c.concurrently()
	}
	if len(c.failures) == 0 {
		c.algorithms()
	}
	return c.err()
}

var errNoBackend = errors.New("conformance: the backend is nil")

// checker collects the failures of one backend on one goroutine.
type checker[T tn.Scalar] struct {
	backend  tn.Backend[T]
	rng      *rand.Rand
	failures []failure

	operation, input string // under test
	watched          []watched[T]
}

// failure is a kind of fault, and the first case that showed it.
type failure struct {
	operation, fault, example string
	count                     int
}

func newChecker[T tn.Scalar](b tn.Backend[T], seed uint64) *checker[T] {
	return &checker[T]{backend: b, rng: rand.New(rand.NewPCG(seed, 0))}
}

// try runs one case, and then checks the slices that it passed to the backend.
func (c *checker[T]) try(operation, input string, run func()) {
	c.operation, c.input, c.watched = operation, input, nil
	defer func() {
		if r := recover(); r != nil {
			c.fail("it panics", fmt.Sprint(r))
		}
	}()
	run()
	c.checkWatched()
}

func (c *checker[T]) fail(fault, detail string) {
	for i, f := range c.failures {
		if f.operation == c.operation && f.fault == fault {
			c.failures[i].count++
			return
		}
	}
	example := c.input
	if detail != "" {
		example += ": " + detail
	}
	c.failures = append(c.failures, failure{c.operation, fault, example, 1})
}

// succeeds reports whether err is nil, and records a failure if not.
func (c *checker[T]) succeeds(err error) bool {
	if err != nil {
		c.fail("it fails on valid input", err.Error())
	}
	return err == nil
}

// suspect is a likely mistake, and the error that would be left if it were the cause.
type suspect struct {
	mistake  string
	residual float64
}

// expect records the fault unless the relative error is what rounding explains
// in a problem of the given size. It names the first suspect that fits.
func (c *checker[T]) expect(fault string, relative float64, size int, suspects ...suspect) {
	roundings := 8 * float64(size+4)
	limit := roundings * num.Epsilon[T]()
	if relative <= limit {
		return
	}
	detail := fmt.Sprintf("relative error %.2g, limit %.2g", relative, limit)
	for _, s := range suspects {
		if s.residual <= limit {
			c.fail(fault+": "+s.mistake, detail)
			return
		}
	}
	switch {
	case relative != relative:
		fault += ": the result holds NaN or was not written in full"
	case relative <= roundings*num.Epsilon[float32]():
		fault += ": it is accurate only to about float32 precision"
	}
	c.fail(fault, detail)
}

func (c *checker[T]) concurrently() {
	others := make([]*checker[T], 4)
	var group sync.WaitGroup
	for i := range others {
		others[i] = newChecker(c.backend, uint64(2+i))
		group.Go(func() {
			for range 2 {
				others[i].product(tn.Trans, tn.ConjTrans, 20+i, 21, 22, 2, 1)
				others[i].factorisations([][2]int{{4 + i, 4 + i}, {12, 7 + i}})
			}
		})
	}
	group.Wait()
	for _, other := range others {
		for _, f := range other.failures {
			c.operation, c.input = f.operation, f.example
			c.fail("it is not safe for concurrent use", f.fault)
		}
	}
}

func (c *checker[T]) err() error {
	if len(c.failures) == 0 {
		return nil
	}
	var text strings.Builder
	fmt.Fprintf(&text, "conformance: failures for %T:", T(0))
	for _, f := range c.failures {
		fmt.Fprintf(&text, "\n%s: %s\n\t%s", f.operation, f.fault, f.example)
		if f.count > 1 {
			fmt.Fprintf(&text, " (and %d more)", f.count-1)
		}
	}
	return errors.New(text.String())
}
