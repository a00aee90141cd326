package qttpde

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/system/bytesize"
)

// settings reads the [solver] table.
func (r *fileReader) settings(n *tomlNode, backends []NamedBackend) Settings {
	if bits := n.field("bits"); bits != nil {
		r.failAt(bits.keyAt, bits.path, "bits belong to each entry of axes")
	}
	r.allow(n, "accuracy", "tolerance", "storage", "method", "max_rank", "sweeps", "guess", "seed", "encoding", "nodes", "node_count",
		"ordering", "time", "scheme", "nonlinear", "runs", "memory_limit", "backend")
	s := Settings{
		Tolerance:   r.number(n.field("tolerance")),
		Accuracy:    r.number(n.field("accuracy")),
		Storage:     Storage(r.choice(n.field("storage"))),
		Method:      Method(r.choice(n.field("method"))),
		MaxRank:     r.integer(n.field("max_rank"), 1, maxRankLimit),
		Sweeps:      r.integer(n.field("sweeps"), 1, math.MaxInt32),
		Guess:       Guess(r.choice(n.field("guess"))),
		Seed:        r.seed(n.field("seed")),
		Encoding:    Encoding(r.choice(n.field("encoding"))),
		Nodes:       Nodes(r.choice(n.field("nodes"))),
		NodeCount:   r.integer(n.field("node_count"), 2, maxNodeCount),
		Ordering:    Ordering(r.choice(n.field("ordering"))),
		Time:        TimeMode(r.choice(n.field("time"))),
		Scheme:      Scheme(r.choice(n.field("scheme"))),
		Nonlinear:   Nonlinear(r.choice(n.field("nonlinear"))),
		Runs:        r.integer(n.field("runs"), 1, math.MaxInt32),
		MemoryLimit: r.byteSize(n.field("memory_limit")),
	}
	for _, key := range []string{"accuracy", "tolerance"} {
		if given := n.field(key); given != nil && r.number(given) == 0 {
			r.fail(given, "must be above 0; leave it out for the default")
		}
	}
	name, names := r.choice(n.field("backend")), []string{"dense"}
	for _, b := range backends {
		if strings.EqualFold(b.Name, name) {
			s.Backend = b.Backend
			return s
		}
		if !slices.Contains(names, b.Name) {
			names = append(names, b.Name)
		}
	}
	if name != "" && name != "dense" {
		r.fail(n.field("backend"), "%s is not one of this program's backends: %s", quoted(name), strings.Join(names, ", "))
	}
	return s
}

func (r *fileReader) seed(n *tomlNode) uint64 {
	if n == nil {
		return 0
	}
	// A float64 would round large seeds, and TOML holds the largest only as strings.
	if seed, err := strconv.ParseUint(n.text, 0, 64); err == nil {
		return seed
	}
	return uint64(r.integer(n, 0, math.MaxInt32))
}

// byteSize reads a number of bytes, or a string such as "2 GiB" or "500MB".
func (r *fileReader) byteSize(n *tomlNode) int64 {
	if n == nil {
		return 0
	}
	size, ok := bytesize.Parse(n.text)
	if !ok {
		r.expected(n, bytesize.Expected)
	}
	return size
}
