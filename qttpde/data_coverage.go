package qttpde

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/data/fit"
)

// mostCalls is how many calls of a function are compared with its samples.
const mostCalls = 20

// checkCoverage warns of the first call that asks for values far from any sample.
func (j *dataJob) checkCoverage(f *fit.Function) {
	for _, call := range j.calls[:min(len(j.calls), mostCalls)] {
		samples := j.problem.argumentSamples(call)
		for k, name := range j.problem.argumentNames(call) {
			if low, high := argumentRange(samples, k); low <= high && (f.Beyond(k, low) || f.Beyond(k, high)) {
				first, last := f.Extent(k)
				j.warn("the domain reaches well beyond the samples: %s needs %s from %.4g to %.4g, and they cover %.4g to %.4g; outside them the fit is extrapolated and levels off",
					call.key, cmp.Or(name, fmt.Sprintf("argument %d", k+1)), low, high, first, last)
				return
			}
		}
		for _, args := range samples {
			if !slices.ContainsFunc(args, math.IsNaN) && f.Remote(args) {
				j.warn("the domain reaches well beyond the samples: %s needs values near %s%s, where there are none, so the fit is extrapolated",
					call.key, j.function.Name, strings.NewReplacer("[", "(", " ", ", ", "]", ")").Replace(fmt.Sprintf("%.3g", args)))
				return
			}
		}
	}
}

// checkUse warns if the calls together use only a sliver of the samples' range
// in some argument, as they do when the table is in another unit than the axis.
func (j *dataJob) checkUse(f *fit.Function) {
	// sliver is above the ratios of common units (cm to m, s to min, inch to
	// m) and below the part that one would cut from a table on purpose.
	const sliver = 0.05
	var samples [][]float64
	for _, call := range j.calls[:min(len(j.calls), mostCalls)] {
		samples = append(samples, j.problem.argumentSamples(call)...)
	}
	for k, name := range j.problem.argumentNames(j.calls[0]) {
		low, high := argumentRange(samples, k)
		first, last := f.Extent(k)
		share := (high/2 - low/2) / (last/2 - first/2)
		unknown := slices.ContainsFunc(samples, func(args []float64) bool { return math.IsNaN(args[k]) })
		if unknown || !(share > 0 && share < sliver) || f.Beyond(k, low) || f.Beyond(k, high) {
			continue
		}
		inside := 0
		for _, x := range j.Coordinates[k] {
			if low < x && x <= high {
				inside++
			}
		}
		// Samples spaced by decades crowd into a sliver of their range.
		if 4*inside < len(j.Values) {
			j.warn("the domain uses only %.2g%% of the samples' range: it needs %s from %.4g to %.4g, and they cover %.4g to %.4g; if the units differ, scale the argument in the call",
				100*share, cmp.Or(name, fmt.Sprintf("argument %d", k+1)), low, high, first, last)
			return
		}
	}
}

// argumentRange returns the least and the greatest known value of an argument.
func argumentRange(samples [][]float64, k int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, args := range samples {
		if !math.IsNaN(args[k]) {
			low, high = min(low, args[k]), max(high, args[k])
		}
	}
	return low, high
}
