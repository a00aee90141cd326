package simd

// Level names a set of kernels.
type Level uint8

// The sets of kernels.
const (
	Portable Level = iota
	NEON
	AVX2
	AVX512
)

var active = best()

// String returns the name of the instruction set.
func (l Level) String() string { return [...]string{"portable", "NEON", "AVX2", "AVX-512"}[l] }

// Active returns the level in use.
func Active() Level { return active }

// EachLevel calls f with each level that the processor has in use in turn.
// It is for tests: nothing else may be computing meanwhile.
func EachLevel(f func(Level)) {
	defer func(l Level) { active = l }(active)
	for _, l := range []Level{Portable, NEON, AVX2, AVX512} {
		if supported(l) {
			active = l
			f(l)
		}
	}
}

func best() Level {
	l := AVX512
	for !supported(l) {
		l--
	}
	return l
}
