package qttpde

import (
	"cmp"
	"fmt"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/plan"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/sweep"
)

// chosen reports whether a setting was given a value other than its default.
func chosen[S ~string](setting, byDefault S) bool { return setting != "" && setting != byDefault }

func (s Settings) scheme() scheme.Options {
	// The sweeps take no upwinded flux, so whoever asks for them gets a central one.
	return scheme.Options{BackwardEuler: s.Scheme == SchemeBackwardEuler, Central: chosen(s.Method, MethodAuto)}
}

// trainKey returns the key of a setting that only trains can heed, or "".
func (s Settings) trainKey() string {
	for _, setting := range []struct {
		key   string
		given bool
	}{
		{"method", chosen(s.Method, MethodAuto)}, {"ordering", s.Ordering != ""}, {"encoding", chosen(s.Encoding, EncodingAuto)},
		{"guess", chosen(s.Guess, GuessAuto)}, {"max_rank", s.MaxRank > 0}, {"time", s.Time == TimeSpaceTime},
	} {
		if setting.given {
			return setting.key
		}
	}
	return ""
}

// The least and the largest tolerance that is chosen unasked.
const finestDefault, loosestDefault = 1e-12, 1e-4

// wantedOn returns the error that would satisfy the user: the tolerance, or
// without one a hundredth of the grid's own error, as far as the mesh widths show it.
func (s Settings) wantedOn(axes model.Box) (wanted float64) {
	const share = 0.01
	if s.Tolerance > 0 {
		return s.Tolerance
	}
	for _, a := range axes {
		gridError := a.Step() / a.Length()
		if a.Kind != model.Time || s.Scheme != SchemeBackwardEuler {
			gridError *= gridError
		}
		if a.Kind != model.Parameter {
			wanted = max(wanted, min(share*gridError, loosestDefault))
		}
	}
	return wanted
}

// request resolves the settings for some axes.
func (s Settings) request(axes model.Box) (r plan.Request, err error) {
	if t := axes[0]; axes.Evolves() && s.Time == TimeStepping && t.Bits > solve.MaxSteppingBits {
		return r, model.Fault("solver.time", "stepping takes at most 2^%d steps, and t has 2^%d; use space-time", solve.MaxSteppingBits, t.Bits)
	}
	if s.MemoryLimit == 0 {
		s.MemoryLimit = defaultMemoryLimit()
	}
	r = plan.Request{
		Memory: s.MemoryLimit, Insist: s.MaxRank > 0, MaySettle: s.Tolerance == 0 && s.Accuracy == 0, OnlySweeps: chosen(s.Method, MethodAuto),
		SweepsFirst: chosen(s.Guess, GuessAuto) || chosen(s.Encoding, EncodingAuto) || s.Sweeps > 0,
	}
	switch key := s.trainKey(); {
	case s.Storage == StorageFull && key != "":
		return r, model.Fault("solver.storage", "full storage cannot be combined with %s, which is about trains", key)
	case s.Storage == StorageFull:
		r.Storage = plan.Full
	case s.Storage == StorageTrain || key != "":
		r.Storage = plan.Train
	}
	backend, ordering := s.Backend, qtt.Serial
	if backend == nil {
		backend = dense.New[float64]()
	}
	if s.Ordering == OrderingInterleaved {
		ordering = qtt.Interleaved
	}
	if r.Grid, err = qtt.NewGrid(backend, ordering, axes.Quantized()...); err != nil {
		return r, fmt.Errorf("the grid: %w", err)
	}
	r.Options = solve.Options{Runs: s.Runs, Picard: s.Nonlinear == NonlinearPicard, Stepping: s.Time == TimeStepping, Observe: func(solve.Progress) {}}
	if s.Observer != nil {
		r.Observe = func(p solve.Progress) { s.Observer(Progress(p)) }
	}
	// Iterates may exceed the user's cap: the result is rounded to it, and what
	// that loses is known, which it is not for a capped sweep.
	const spareRank = 16
	affordable := affordableRank(r.Memory, len(r.Grid.Sizes()))
	r.MaxRank = min(cmp.Or(s.MaxRank, affordable), affordable)
	r.WorkRank, r.Seed, r.Sweeps, r.CoarseGuess = min(2*r.MaxRank+spareRank, affordable), s.Seed, s.Sweeps, s.Guess == GuessCoarse
	r.Method = map[Method]sweep.Method{MethodALS: sweep.ALS, MethodMALS: sweep.MALS}[s.Method]
	r.Guess = map[Guess]sweep.Guess{GuessRHS: sweep.GuessRHS, GuessArithmetic: sweep.GuessArithmetic, GuessGeometric: sweep.GuessGeometric}[s.Guess]
	r.Encoding = encode.Settings{
		NodeCount: s.NodeCount, Seed: s.Seed, MaxRank: affordable,
		Method: map[Encoding]encode.Method{EncodingSVD: encode.SVD, EncodingCross: encode.Cross, EncodingInterpolation: encode.Interpolation}[s.Encoding],
		Nodes:  map[Nodes]qtt.Nodes{NodesLegendre: qtt.Legendre, NodesEquispaced: qtt.Equispaced}[s.Nodes],
	}
	r.Settings = r.Aiming(cmp.Or(s.Tolerance, max(s.wantedOn(axes), finestDefault)))
	return r, nil
}
