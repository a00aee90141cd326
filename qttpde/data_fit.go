package qttpde

import (
	"context"

	"github.com/tensorweft/weft/qttpde/internal/formula"
)

// fitData fits a function to each of p.Data.
func fitData(_ context.Context, p Problem) (map[string]*formula.Function, []FitReport, []string, error) {
	if len(p.Data) > 0 {
		return nil, nil, nil, p.source.fault("data", -1, "fitting is not implemented yet")
	}
	return nil, nil, nil, nil
}
