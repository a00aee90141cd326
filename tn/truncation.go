package tn

import "math"

// Truncation limits what a factorisation may discard. Errors are in the
// Frobenius norm. The zero value discards only exact zeros.
type Truncation struct {
	// Relative is the error allowed as a fraction of the whole norm.
	Relative float64
	// Absolute is the error allowed outright. The larger allowance counts.
	Absolute float64
	// MaxRank, if positive, caps the rank whatever the error.
	MaxRank int
}

// Rank returns how many of the descending singular values s to keep, at least
// one, and the norm of the rest.
func (t Truncation) Rank(s []float64) (keep int, discarded float64) {
	if len(s) == 0 || s[0] == 0 {
		return 1, 0
	}
	// Working relative to the largest value keeps the squares in range.
	var total float64
	for _, v := range s {
		total += (v / s[0]) * (v / s[0])
	}
	allowed := max(t.Relative*math.Sqrt(total), t.Absolute/s[0]) * s[0]
	for keep = len(s); keep > 1; keep-- {
		wider := math.Hypot(discarded, s[keep-1])
		if wider > allowed && (t.MaxRank <= 0 || keep <= t.MaxRank) {
			break
		}
		discarded = wider
	}
	return keep, discarded
}
