package graph

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tensorweft/weft/tn"
)

// Einsum is [Contract] by position: the letters of spec, as in [ParseEinsum],
// name the axes of the tensors in storage order, whatever their indices. Each
// axis of the result has the index on which its letter first stood, or a new
// one if another axis has taken that.
func Einsum[T tn.Scalar](ctx context.Context, b tn.Backend[T], spec string, tensors []*tn.Tensor[T], s Settings) (*tn.Tensor[T], error) {
	if err := checkTensors(tensors); err != nil {
		return nil, err
	}
	var indices []tn.Index
	shapes := make([][]int, len(tensors))
	for t, x := range tensors {
		for _, i := range x.Indices() {
			indices, shapes[t] = append(indices, i), append(shapes[t], i.Size())
		}
	}
	n, err := ParseEinsum(spec, shapes...)
	if err != nil {
		return nil, err
	}
	labels := slices.Concat(n.Inputs...)
	var open []tn.Index
	for _, l := range n.Output {
		i := indices[slices.Index(labels, l)]
		if slices.Contains(open, i) {
			i = tn.NewIndex(i.Size())
		}
		open = append(open, i)
	}
	return contract(ctx, b, n, tensors, open, s)
}

// ParseEinsum returns the network that NumPy's notation describes, such as
// "ab,bc->ac", for tensors of the given shapes.
//
// A label is a letter, or any character from U+00C0 on, as opt_einsum takes them
// for large networks. Spaces are ignored. Without "->" the result has the labels
// that occur once, in alphabetical order. An ellipsis stands for a tensor's other
// axes, aligned from the right. Sizes must match exactly: an axis of size 1 is not
// broadcast.
func ParseEinsum(spec string, shapes ...[]int) (Network, error) {
	left, right, explicit := strings.Cut(spec, "->")
	terms := strings.Split(left, ",")
	if len(terms) != len(shapes) {
		return Network{}, shapeError("the einsum names %d tensors, and %d were given", len(terms), len(shapes))
	}
	n := Network{Inputs: make([][]int, len(terms))}
	labels, uses, unnamed := map[letter]int{}, map[letter]int{}, 0
	for t, term := range terms {
		named, dots, err := einsumLetters(term)
		if err != nil {
			return Network{}, err
		}
		extra := len(shapes[t]) - len(named)
		if extra < 0 || extra > 0 && dots < 0 {
			return Network{}, shapeError("tensor %d has %d axes, and %q names %d", t, len(shapes[t]), term, len(named))
		}
		unnamed = max(unnamed, extra)
		for axis, c := range expandDots(named, dots, extra) {
			size := shapes[t][axis]
			if uses[c]++; uses[c] == 1 {
				labels[c], n.Sizes = len(n.Sizes), append(n.Sizes, size)
			}
			if earlier := n.Sizes[labels[c]]; size != earlier {
				return Network{}, shapeError("%v has size %d on tensor %d, and %d before", c, size, t, earlier)
			}
			n.Inputs[t] = append(n.Inputs[t], labels[c])
		}
	}

	output, dots, err := einsumLetters(right)
	if err != nil {
		return Network{}, err
	}
	if !explicit {
		output, dots = slices.DeleteFunc(slices.Sorted(maps.Keys(uses)), func(c letter) bool { return c < 0 || uses[c] > 1 }), 0
	}
	if unnamed > 0 && dots < 0 {
		return Network{}, shapeError(`the einsum's output lacks the "..." of its inputs`)
	}
	for _, c := range expandDots(output, dots, unnamed) {
		if uses[c] == 0 {
			return Network{}, shapeError("the output's %v is given twice, or is on no tensor", c)
		}
		uses[c], n.Output = 0, append(n.Output, labels[c])
	}
	_, err = n.simplified(nil)
	return n, err
}

// letter is a label of an einsum. The axes of an ellipsis count down to -1.
type letter rune

func (c letter) String() string {
	if c < 0 {
		return fmt.Sprintf(`axis %d of "..."`, int(c))
	}
	return fmt.Sprintf("%q", rune(c))
}

// einsumLetters returns the letters of a term, and the place of its ellipsis or -1.
func einsumLetters(term string) (letters []letter, dots int, err error) {
	dots = -1
	for _, c := range strings.ReplaceAll(term, "...", "…") {
		switch {
		case isLabel(c):
			letters = append(letters, letter(c))
		case c == '…' && dots < 0:
			dots = len(letters)
		case !unicode.IsSpace(c):
			return nil, 0, fmt.Errorf("graph: unexpected %q in the einsum term %q", c, term)
		}
	}
	return letters, dots, nil
}

// isLabel accepts letters and what opt_einsum uses after them, which is every
// character from U+00C0 on, such as × and ÷. Spaces and … keep their meanings.
func isLabel(c rune) bool {
	return unicode.IsLetter(c) || c >= 0xC0 && c != '…' && c != utf8.RuneError && !unicode.IsSpace(c)
}

func expandDots(letters []letter, dots, count int) []letter {
	for i := range count {
		letters = slices.Insert(letters, dots+i, letter(i-count))
	}
	return letters
}
