package main

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
)

// exactEnergy diagonalises a model written out in the basis of spin patterns.
func exactEnergy(o options) (float64, error) {
	n := 1 << o.sites
	h := make([]float64, n*n)
	for s := range n {
		for i := range o.sites {
			if o.model == "ising" {
				h[s*n+(s^1<<i)]--
			}
			if i == 0 {
				continue
			}
			j := i - 1
			if o.shape == "tree" {
				j /= 2
			}
			opposite := float64((s>>i ^ s>>j) & 1)
			if o.model == "ising" {
				h[s*n+s] -= 1 - 2*opposite
			} else {
				h[s*n+s] += 0.25 - opposite/2
				h[s*n+(s^1<<i^1<<j)] += opposite / 2
			}
		}
	}
	values := make([]float64, n)
	err := dense.New[float64]().Eigh(n, h, values, make([]float64, n*n))
	return values[0], err
}

func TestLastLineIsTheEnergy(t *testing.T) {
	for _, o := range []options{
		{"ising", "chain", "dense", 8, 64},
		{"ising", "tree", "gorgonia", 7, 64},
		{"heisenberg", "chain", "gorgonia", 7, 64},
		{"heisenberg", "tree", "dense", 8, 64},
		{"ising", "tree", "dense", 1, 1},
		{"heisenberg", "chain", "dense", 1, 1},
	} {
		var out strings.Builder
		if err := run(&out, o); err != nil {
			t.Fatalf("%+v: %v", o, err)
		}
		words := strings.Fields(out.String())
		got, _ := strconv.ParseFloat(words[len(words)-1], 64)
		if want, err := exactEnergy(o); err != nil || math.Abs(got-want) > 1e-8 {
			t.Errorf("%+v: energy %.12f, want %.12f (%v)", o, got, want, err)
		}
	}
}

func TestBadFlags(t *testing.T) {
	for flag, o := range map[string]options{
		"-model":    {"potts", "chain", "dense", 4, 4},
		"-shape":    {"ising", "ring", "dense", 4, 4},
		"-backend":  {"ising", "chain", "gpu", 4, 4},
		"-sites":    {"ising", "chain", "dense", 0, 4},
		"-max-rank": {"ising", "chain", "dense", 4, 0},
	} {
		if err := run(new(strings.Builder), o); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%+v: %v", o, err)
		}
	}
}
