package encode

import (
	"fmt"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/tn"
)

// NotFiniteError says that a formula is NaN or infinite at a point.
type NotFiniteError struct {
	// Expr is the innermost part of the formula that is at fault.
	Expr *formula.Expr
	// Point has a coordinate for each axis of the grid.
	Point []float64
}

func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("%s is not finite at %v", e.Expr.Text(nil), e.Point)
}

// Unwrap returns [tn.ErrNotFinite].
func (e *NotFiniteError) Unwrap() error { return tn.ErrNotFinite }

// TooLargeError says that the method SVD would have to store too many values.
type TooLargeError struct {
	Points, Limit float64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("the svd encoding stores the whole grid, and %.3g points are more than its limit of %.3g; use another encoding or fewer bits", e.Points, e.Limit)
}

// badPoint is where some part or rewritten form of a formula is not finite.
type badPoint []multiscale.Position

func (badPoint) Error() string { return "a value is not finite" }
