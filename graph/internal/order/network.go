package order

import (
	"errors"
	"math"
	"slices"
)

// ErrTooWide reports a network whose intermediates have so many labels that
// even listing them would exhaust memory.
var ErrTooWide = errors.New("the intermediate tensors have more than 30 million labels in all")

const maxLegs = 30_000_000

// Network is a network without the labels that cannot affect the order: those of
// size 1, repeats, sliced ones, and those summed within a single tensor.
type Network struct {
	// Inputs holds the sorted labels of each tensor.
	Inputs [][]int
	// lone is log₂ of the size of what is summed within each tensor.
	lone []float64
	// bits is log₂ of the size of each label.
	bits []float64
	// degree counts the tensors that carry each label, the result included.
	degree []int
	open   []bool
}

// New simplifies a network, taking the sliced labels as fixed.
func New(inputs [][]int, output, sizes, sliced []int) *Network {
	bits := make([]float64, len(sizes))
	for l, size := range sizes {
		bits[l] = math.Log2(float64(size))
	}
	for _, l := range sliced {
		bits[l] = 0
	}
	n := &Network{
		Inputs: make([][]int, len(inputs)), lone: make([]float64, len(inputs)),
		bits: bits, degree: make([]int, len(bits)), open: make([]bool, len(bits)),
	}
	for _, l := range output {
		n.open[l], n.degree[l] = true, 1
	}
	for i, labels := range inputs {
		labels = slices.DeleteFunc(slices.Clone(labels), func(l int) bool { return bits[l] == 0 })
		slices.Sort(labels)
		n.Inputs[i] = slices.Compact(labels)
		for _, l := range n.Inputs[i] {
			n.degree[l]++
		}
	}
	for i, labels := range n.Inputs {
		n.Inputs[i] = slices.DeleteFunc(labels, func(l int) bool {
			if n.degree[l] == 1 {
				n.lone[i] += bits[l]
			}
			return n.degree[l] == 1
		})
	}
	return n
}

// size returns log₂ of the number of entries of a tensor.
func (n *Network) size(labels []int) float64 { return sumBits(labels, n.bits) }

func sumBits(labels []int, bits []float64) (sum float64) {
	for _, l := range labels {
		sum += bits[l]
	}
	return sum
}

// merger contracts label lists, tracking how many tensors still carry each label.
type merger struct {
	*Network
	carriers []int
	buffer   []int
	total    int
}

func (n *Network) merger() *merger { return &merger{Network: n, carriers: slices.Clone(n.degree)} }

// merge returns the labels of the contraction of a with b, and log₂ of its cost.
func (m *merger) merge(a, b []int) (legs []int, work float64, err error) {
	legs = m.buffer[:0]
	for len(a) > 0 || len(b) > 0 {
		var l int
		switch {
		case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
			l, a = a[0], a[1:]
		case len(a) == 0 || b[0] < a[0]:
			l, b = b[0], b[1:]
		default:
			l, a, b = a[0], a[1:], b[1:]
			m.carriers[l]--
		}
		work += m.bits[l]
		if m.carriers[l] > 1 {
			legs = append(legs, l)
		}
	}
	m.buffer = legs
	if m.total += len(legs); m.total > maxLegs {
		return nil, 0, ErrTooWide
	}
	return slices.Clone(legs), work, nil
}

// addLog returns log₂(2^x + 2^y).
func addLog(x, y float64) float64 {
	if x < y {
		x, y = y, x
	}
	if y < x-60 || math.IsInf(y, -1) {
		return x
	}
	return x + math.Log2(1+math.Exp2(y-x))
}
