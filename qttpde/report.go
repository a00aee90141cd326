package qttpde

// Status says whether a solve met its tolerance, and its accuracy if one applies.
type Status string

// The outcomes of a solve.
const (
	Solved       Status = "solved"
	NotConverged Status = "not-converged"
)

// Report says how a solve went. All of its numbers are finite.
type Report struct {
	Status Status `json:"status"`
	// Algorithm names what was used.
	Algorithm string `json:"algorithm"`
	// Storage is how the solution is held: [StorageTrain] or [StorageFull].
	Storage Storage `json:"storage"`
	// Seconds runs from the problem to the solution, with fitting, encoding,
	// assembly and the error estimate, and any coarser grids on the way to an
	// accuracy. It does not count GridError, or the comparison with Exact.
	Seconds float64 `json:"seconds"`
	// MaxRank is the largest rank of the solution, or 0 if it is held in full.
	MaxRank int `json:"max_rank"`
	// Tolerance is the one that was asked for, or chosen.
	Tolerance float64 `json:"tolerance"`
	// ErrorEstimate is the estimated relative L2 distance from the exact
	// solution of the discrete problem. It is 1 when nothing is known.
	ErrorEstimate float64 `json:"error_estimate"`
	// GridError is the estimated relative L2 distance between the solutions of the
	// discrete problem and of the equation, at the grid points. In an eigenproblem it is the
	// largest relative error of a mode or an eigenvalue. It is nil if the solve fell short of its
	// tolerance, if [Settings.NoGridError] is set, or if a warning says why it is not known.
	GridError *float64 `json:"grid_error"`
	// Accuracy is the most that the two errors together were allowed to be, or 0.
	Accuracy float64 `json:"accuracy,omitempty"`
	// Eigenvalues are those of an eigenproblem, in ascending order, each as often as
	// it occurs. If any is complex they are the real parts, beside EigenvaluesImag.
	Eigenvalues     []float64 `json:"eigenvalues,omitempty"`
	EigenvaluesImag []float64 `json:"eigenvalues_imag,omitempty"`
	// Estimates has the parameters that were fitted to readings, by name, and Misfit
	// says how well they fit.
	Estimates map[string]Estimate `json:"estimates,omitempty"`
	Misfit    *Misfit             `json:"misfit,omitempty"`
	// MSE is the mean over the grid points, within any region, of the squared error
	// against the problem's Exact, or nil without one. It adds up the fields that
	// have one.
	MSE *float64 `json:"mse,omitempty"`
	// RelativeError is the relative L2 error against Exact, or nil without one.
	RelativeError *float64 `json:"relative_error,omitempty"`
	// TimeReached is set when a solve stopped before the end of time. The
	// solution means nothing after it.
	TimeReached *float64 `json:"time_reached,omitempty"`
	// Fits describe the functions fitted to data. Their errors are no part of
	// ErrorEstimate.
	Fits []FitReport `json:"fits,omitempty"`
	// Warnings are sentences for the user.
	Warnings []string `json:"warnings"`
	// Attempts lists the methods that were considered, in order. It is not saved.
	Attempts []Attempt `json:"-"`
}

// Attempt says what became of one method.
type Attempt struct {
	// Method names it, and Verdict says how it ended or why it was not tried.
	Method, Verdict string
	// Seconds is how long it ran.
	Seconds float64
	// Budget is the estimated work, in seconds, that it was allowed, or 0 for no limit.
	Budget float64
}
