package qttpde

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tensorweft/weft/tn"
)

// Settings tune a solve. The zero value suits nearly every problem.
type Settings struct {
	// Tolerance is the relative L2 distance allowed from the exact solution of
	// the discrete problem. Zero aims at an error that does not show beside the
	// grid's own, and settles with a warning for 1e-6 if float64 stops it short.
	Tolerance float64
	// Accuracy is the most that the whole error may be: the relative L2 distance from
	// the solution of the equation. Axes without bits are refined until it is met.
	// It is at least 1e-12. Zero means 1e-4 if there are such axes, and otherwise no demand.
	Accuracy float64
	// NoGridError spares the solves on coarser grids that give [Report.GridError].
	// It has no effect where an accuracy applies.
	NoGridError bool
	// Storage is how fields are held; [StorageAuto] by default. A setting that is
	// about trains, such as Method, Ordering or MaxRank, implies [StorageTrain].
	Storage Storage
	// Method is the algorithm; [MethodAuto] by default.
	Method Method
	// MaxRank caps the rank of the solution, at 4096 at most. Zero leaves it to
	// MemoryLimit.
	MaxRank int
	// Sweeps caps the sweeps of each linear solve. Zero chooses.
	Sweeps int
	// Guess is where the sweeps start; [GuessAuto] by default.
	Guess Guess
	// Seed drives every random choice. The same seed gives the same result.
	Seed uint64
	// Encoding is how formulas become trains; [EncodingAuto] by default.
	Encoding Encoding
	// Nodes is the node family of interpolation; [NodesChebyshev] by default.
	Nodes Nodes
	// NodeCount is the number of interpolation nodes to start from. Zero chooses.
	NodeCount int
	// Ordering is the order of the bits; [OrderingSerial] by default.
	Ordering Ordering
	// Time is how the time axis is treated; [TimeAuto] by default.
	Time TimeMode
	// Scheme is the difference scheme in time; [SchemeCrankNicolson] by default.
	Scheme Scheme
	// Nonlinear is the outer iteration; [NonlinearNewton] by default.
	Nonlinear Nonlinear
	// Runs caps the outer iterations of each nonlinear solve. Zero chooses.
	Runs int
	// MemoryLimit is the budget in bytes, past which the solve ends as not
	// converged. Zero means 4 GiB, or what is available if that is less.
	MemoryLimit int64
	// Backend does the arithmetic. Nil means the dense backend.
	Backend tn.Backend[float64]
	// Observer, if not nil, is told of progress, from one goroutine at a time.
	Observer func(Progress)
}

// Progress is the state of a running solve.
type Progress struct {
	// Stage says in a few words what is being done.
	Stage string
	// Iteration counts within the stage, from 1.
	Iteration int
	// Change is the latest relative change or error, or 0 if there is none yet.
	Change float64
	// Rank is the largest rank of the iterate.
	Rank int
	// Fraction is the part of the work done, or 0 if that is not known.
	Fraction float64
}

// Storage is a way to hold fields.
type Storage string

// The storages.
const (
	StorageAuto  Storage = "auto"  // whichever should be faster
	StorageTrain Storage = "train" // as tensor trains
	StorageFull  Storage = "full"  // as plain arrays
)

// Method is an algorithm for the linear systems.
type Method string

// The methods.
const (
	MethodAuto Method = "auto" // whatever suits the structure of the equation
	MethodALS  Method = "als"  // one-site sweeps at a fixed rank
	MethodMALS Method = "mals" // two-site sweeps
	MethodAMEn Method = "amen" // one-site sweeps enriched by the residual
)

// Guess is a starting guess for the sweeps.
type Guess string

// The starting guesses.
const (
	GuessAuto       Guess = "auto"       // the best that is at hand
	GuessRHS        Guess = "rhs"        // the right-hand side's ranks plus a constant
	GuessArithmetic Guess = "arithmetic" // random, with ranks that grow by a constant
	GuessGeometric  Guess = "geometric"  // random, with ranks that grow by a factor
	GuessCoarse     Guess = "coarse"     // the solution on a coarser grid, prolonged
)

// Encoding is a way to turn a formula into a train.
type Encoding string

// The encodings.
const (
	EncodingAuto          Encoding = "auto"          // closed forms where the formula has them
	EncodingSVD           Encoding = "svd"           // sample the full grid, if it fits
	EncodingCross         Encoding = "cross"         // cross interpolation
	EncodingInterpolation Encoding = "interpolation" // multiscale polynomial interpolation
)

// Nodes is a family of interpolation nodes.
type Nodes string

// The node families.
const (
	NodesChebyshev  Nodes = "chebyshev" // Chebyshev–Lobatto
	NodesLegendre   Nodes = "legendre"
	NodesEquispaced Nodes = "equispaced"
)

// Ordering is the order in which the bits of the axes appear in a train.
type Ordering string

// The orderings.
const (
	OrderingSerial      Ordering = "serial"      // axis after axis
	OrderingInterleaved Ordering = "interleaved" // scale after scale
)

// TimeMode is a way to treat the time axis.
type TimeMode string

// The treatments of time.
const (
	TimeAuto      TimeMode = "auto"       // whichever should be faster
	TimeSpaceTime TimeMode = "space-time" // the whole history at once
	TimeStepping  TimeMode = "stepping"   // one step after another
)

// Scheme is a difference scheme in time.
type Scheme string

// The schemes.
const (
	SchemeCrankNicolson Scheme = "crank-nicolson" // second order
	SchemeBackwardEuler Scheme = "backward-euler" // first order
)

// Nonlinear is an outer iteration for nonlinear equations.
type Nonlinear string

// The outer iterations.
const (
	NonlinearNewton Nonlinear = "newton" // with a line search
	NonlinearPicard Nonlinear = "picard" // coefficients frozen at the last iterate
)

// Limits on the settings.
const (
	maxRankLimit = 4096
	maxNodeCount = 256
)

// check returns the key and the cause of the first setting that makes no
// sense, or two empty strings.
func (s Settings) check() (key, cause string) {
	for _, c := range []struct{ key, cause string }{
		{"tolerance", unless(s.Tolerance >= 0 && s.Tolerance < 1, "%g is not between 0 and 1", s.Tolerance)},
		{"accuracy", unless(s.Accuracy == 0 || s.Accuracy >= finestDefault && s.Accuracy < 1, "%g is not between %g and 1", s.Accuracy, finestDefault)},
		{"max_rank", unless(s.MaxRank >= 0 && s.MaxRank <= maxRankLimit, "%d is not between 1 and %d", s.MaxRank, maxRankLimit)},
		{"sweeps", unless(s.Sweeps >= 0, "%d is negative", s.Sweeps)},
		{"runs", unless(s.Runs >= 0, "%d is negative", s.Runs)},
		{"node_count", unless(s.NodeCount == 0 || s.NodeCount >= 2 && s.NodeCount <= maxNodeCount, "%d is not between 2 and %d", s.NodeCount, maxNodeCount)},
		{"memory_limit", unless(s.MemoryLimit >= 0, "%d is negative", s.MemoryLimit)},
		{"storage", unlessOneOf(s.Storage, StorageAuto, StorageTrain, StorageFull)},
		{"method", unlessOneOf(s.Method, MethodAuto, MethodALS, MethodMALS, MethodAMEn)},
		{"guess", unlessOneOf(s.Guess, GuessAuto, GuessRHS, GuessArithmetic, GuessGeometric, GuessCoarse)},
		{"encoding", unlessOneOf(s.Encoding, EncodingAuto, EncodingSVD, EncodingCross, EncodingInterpolation)},
		{"nodes", unlessOneOf(s.Nodes, NodesChebyshev, NodesLegendre, NodesEquispaced)},
		{"ordering", unlessOneOf(s.Ordering, OrderingSerial, OrderingInterleaved)},
		{"time", unlessOneOf(s.Time, TimeAuto, TimeSpaceTime, TimeStepping)},
		{"scheme", unlessOneOf(s.Scheme, SchemeCrankNicolson, SchemeBackwardEuler)},
		{"nonlinear", unlessOneOf(s.Nonlinear, NonlinearNewton, NonlinearPicard)},
	} {
		if c.cause != "" {
			return "solver." + c.key, c.cause
		}
	}
	return "", ""
}

func unless(ok bool, format string, args ...any) string {
	if ok {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

func unlessOneOf[S ~string](value S, choices ...S) string {
	if value == "" || slices.Contains(choices, value) {
		return ""
	}
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	return fmt.Sprintf("%q is not one of %s", value, strings.Join(names, ", "))
}
