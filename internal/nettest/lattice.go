// Package nettest makes the networks that tests and benchmarks share.
package nettest

import "github.com/tensorweft/weft/graph"

// Lattice returns a closed rows×cols lattice with bonds of one size. The axes of
// a tensor lead left, up, right and down, where there is a neighbour.
func Lattice(rows, cols, size int) graph.Network {
	n := graph.Network{Inputs: make([][]int, rows*cols)}
	join := func(a, b int) {
		n.Inputs[a], n.Inputs[b] = append(n.Inputs[a], len(n.Sizes)), append(n.Inputs[b], len(n.Sizes))
		n.Sizes = append(n.Sizes, size)
	}
	for site := range n.Inputs {
		if site%cols > 0 {
			join(site-1, site)
		}
		if site >= cols {
			join(site-cols, site)
		}
	}
	return n
}
