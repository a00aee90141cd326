package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tensorweft/weft/qttpde"
)

const (
	minBits, maxBits = 4, 40
	// slack is the factor by which an error may exceed the tolerance of a run
	// that says "solved".
	slack = 10
)

// class is a family of problems.
type class struct {
	name string
	draw func(r *rand.Rand, bits int) known
	// digits is the most that are asked for, and bits the deepest grid.
	digits, bits int
	// promised is the number of digits that the method "auto" must deliver.
	promised int
}

var classes = []class{
	{"1-D, any faces", waves("x", false), 12, maxBits, 10},
	{"2-D, any faces", waves("xy", false), 12, maxBits, 10},
	{"2-D, no face fixes the constant", waves("xy", true), 12, maxBits, 10},
	{"2-D, driven edge or layer", edge, 12, maxBits, 10},
	{"2-D, pole near a corner", pole, 12, maxBits, 10},
	{"2-D, uniform source", uniform("xy"), 12, maxBits, 10},
	{"3-D, any faces", waves("xyz", false), 12, maxBits, 8},
	{"3-D, uniform source", uniform("xyz"), 8, 24, 8},
	{"1-D, oscillating coefficient", laminate, 12, maxBits, 8},
	{"1-D, graded coefficient", graded("x"), 12, maxBits, 8},
	{"2-D, graded coefficient", graded("xy"), 12, maxBits, 0},
	{"1-D heat, decaying modes", cooling, 12, maxBits, 0},
	{"1-D heat, any faces", waves("tx", false), 12, maxBits, 0},
	{"2-D heat, any faces", waves("txy", false), 12, maxBits, 0},
}

// trial is one run of the study.
type trial struct {
	known
	number int
	class  *class
	// owed says that a refusal would break a promise.
	owed bool
}

// newTrial draws a run from the seed and its number alone, so that it can be
// repeated without the others.
func newTrial(seed uint64, number int) trial {
	r, c := rand.New(rand.NewPCG(seed, uint64(number))), &classes[number%len(classes)]
	method := pick(r, qttpde.MethodAuto, pick(r, qttpde.MethodAMEn, qttpde.MethodALS, qttpde.MethodMALS))
	bits, digits := pick(r, c.bits, minBits+r.IntN(c.bits-minBits), minBits+r.IntN(c.bits-minBits)), 3+r.IntN(c.digits-2)
	if method != qttpde.MethodAuto && r.IntN(4) > 0 {
		// A false "solved" is likeliest at the edge of what the sweeps can do.
		bits = min(bits, minBits+r.IntN(24-5*digits/3+1))
	}
	t := trial{c.draw(r, bits), number, c, method == qttpde.MethodAuto && digits <= c.promised}
	t.settings.Method, t.settings.Tolerance, t.settings.Seed = method, math.Pow10(-digits), seed
	if len(t.axes) == 2 && r.IntN(8) == 0 {
		t.settings.Ordering, t.owed = qttpde.OrderingInterleaved, false
	}
	return t
}

func (t trial) String() string {
	var bits []int
	for _, a := range t.axes {
		bits = append(bits, a.Bits)
	}
	return fmt.Sprintf("run %d (%s; %s; bits %v; tolerance %.0e)", t.number, t.class.name, t.settings.Method, bits, t.settings.Tolerance)
}

// outcome is how a run went.
type outcome struct {
	qttpde.Report
	// distance is the true error.
	distance float64
	// refusal is the reason if the run does not say "solved".
	refusal  string
	timedOut bool
}

func (k known) solve(limit time.Duration) (o outcome, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	k.settings.NoGridError = true
	u, err := qttpde.Solve(ctx, k.problem, k.settings)
	if short, ok := errors.AsType[*qttpde.NotConvergedError](err); ok {
		o.refusal, o.timedOut = short.Reason, errors.Is(err, context.DeadlineExceeded)
	} else if err != nil {
		return o, err
	}
	o.Report = u.Report()
	o.distance, err = k.distance(u)
	return o, err
}

// run solves the problem, and returns an error if that broke a promise.
func (t trial) run(limit time.Duration) (outcome, error) {
	if t.owed {
		limit = time.Minute
	}
	o, err := t.solve(limit)
	switch {
	case err != nil:
		err = fmt.Errorf("%v: %w", t, err)
	case o.Status == qttpde.Solved && !(o.distance <= slack*t.settings.Tolerance):
		err = fmt.Errorf("%v: %s says solved to %.1e, but the error is %.1e", t, o.Algorithm, o.ErrorEstimate, o.distance)
	case o.Status != qttpde.Solved && t.owed:
		err = fmt.Errorf("%v: %s refused, with an error of %.1e: %s", t, o.Algorithm, o.distance, o.refusal)
	}
	return o, err
}
