package study

import "math"

// Status is how a run ended.
type Status string

// The statuses.
const (
	Solved       Status = "solved"
	NotConverged Status = "not-converged"
	BadInput     Status = "bad-input"
	Failed       Status = "failed"
	Missing      Status = "missing" // not run yet
)

// Record is what is kept of a run.
type Record struct {
	Label   string  `json:"label"`
	Status  Status  `json:"status"`
	Message string  `json:"message,omitempty"`
	Result  *Result `json:"result,omitempty"`
}

// Result describes a solution. A number that is not known, or not finite, is nil.
type Result struct {
	Seconds       float64    `json:"seconds"`
	MaxRank       int        `json:"max_rank"`
	GridError     *float64   `json:"grid_error"`
	ErrorEstimate float64    `json:"error_estimate"`
	MSE           *float64   `json:"mse"`
	RelativeError *float64   `json:"relative_error"`
	Norm          *float64   `json:"norm"`
	Integral      *float64   `json:"integral"`
	Values        []*float64 `json:"values"`
	// Eigenvalues and their imaginary parts are those of an eigenproblem.
	Eigenvalues     []float64 `json:"eigenvalues,omitempty"`
	EigenvaluesImag []float64 `json:"eigenvalues_imag,omitempty"`
	// Estimates are the parameters that were fitted to readings.
	Estimates []Estimate `json:"estimates,omitempty"`
	// Steps are the grid's spacings, with time first.
	Steps []float64 `json:"steps"`
	// Probes are the solution at the ProbePoints, by which grids are compared.
	Probes []float64 `json:"probes"`
}

// Estimate is the value of a parameter, and its standard error.
type Estimate struct {
	Name          string   `json:"name"`
	Value         float64  `json:"value"`
	StandardError *float64 `json:"standard_error"`
}

// Finite returns nil for what JSON has no number for.
func Finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// ProbePoints returns points that are spread evenly over the unit cube and favour
// no grid: multiples of the powers of the generalised golden ratio.
func ProbePoints(dimensions int) [][]float64 {
	const count = 128
	ratio := 2.0
	for range 60 {
		ratio = math.Pow(1+ratio, 1/float64(dimensions+1))
	}
	points := make([][]float64, count)
	for i := range points {
		for d := range dimensions {
			_, x := math.Modf(0.5 + float64(i+1)*math.Pow(ratio, -float64(d+1)))
			points[i] = append(points[i], x)
		}
	}
	return points
}
