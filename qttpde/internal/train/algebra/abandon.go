package algebra

import (
	"context"
)

// NewCalc returns a Calc whose long operations fail as soon as ctx ends.
func NewCalc(ctx context.Context) *Calc { return &Calc{ctx: ctx} }

// Abandonable runs arithmetic whose single steps may take seconds, and returns
// as soon as the context ends. The work must share no state.
func Abandonable[R any](ctx context.Context, long bool, work func() (R, error)) (R, error) {
	if !long || ctx == nil || ctx.Done() == nil {
		return work()
	}
	var result, none R
	if err := ctx.Err(); err != nil {
		return none, err
	}
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// truncate runs an operation that truncates something of the given full rank.
func (c *Calc) truncate(rank int, operation func() (Train, float64, error)) Train {
	const longRank = 200
	return c.Train(Abandonable(c.ctx, rank > longRank, func() (Train, error) {
		x, _, err := operation()
		return x, err
	}))
}
