package opsum

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// part is what a term does at one node: in slot 0 a local matrix, and in slot
// i a channel of the bond to child i−1. A missing part is the identity.
type part struct{ turn, slot, id int }

func (p part) compare(q part) int { return cmp.Or(p.turn-q.turn, p.slot-q.slot) }

// product is a term whose sorted parts are still to be placed.
type product[T tn.Scalar] struct {
	weight T
	parts  []part
}

// Builder collects terms.
type Builder[T tn.Scalar] struct {
	tree     *graph.Tree
	sizes    []int
	order    []int          // the nodes, children first
	turn     []int          // the place of each node in order
	matrices [][][]T        // the distinct ones of each node
	waiting  [][]product[T] // by the turn of their first part
	cores    []graph.TreeOperatorCore[T]
}

// NewBuilder returns the empty sum on a tree whose node v has the size sizes[v].
func NewBuilder[T tn.Scalar](tree *graph.Tree, sizes []int) *Builder[T] {
	n := tree.Len()
	b := &Builder[T]{
		tree: tree, sizes: sizes, order: tree.PostOrder(), turn: make([]int, n),
		matrices: make([][][]T, n), waiting: make([][]product[T], n), cores: make([]graph.TreeOperatorCore[T], n),
	}
	for turn, v := range b.order {
		b.turn[v] = turn
	}
	return b
}

// Add adds weight times the product of the matrices, which are keyed by node.
func (b *Builder[T]) Add(weight T, matrices map[int][]T) {
	var parts []part
	for _, v := range slices.Sorted(maps.Keys(matrices)) {
		id := slices.IndexFunc(b.matrices[v], func(m []T) bool { return slices.Equal(m, matrices[v]) })
		if id < 0 {
			id, b.matrices[v] = len(b.matrices[v]), append(b.matrices[v], matrices[v])
		}
		parts = append(parts, part{b.turn[v], 0, id})
	}
	b.queue(weight, parts)
}

func (b *Builder[T]) queue(weight T, parts []part) {
	slices.SortFunc(parts, part.compare)
	turn := len(b.order) - 1
	if len(parts) > 0 {
		turn = parts[0].turn
	}
	b.waiting[turn] = append(b.waiting[turn], product[T]{weight, parts})
}

// Cores returns the cores of the sum. The builder is then used up.
func (b *Builder[T]) Cores() ([]graph.TreeOperatorCore[T], error) {
	for _, v := range b.order {
		if err := b.place(v); err != nil {
			return nil, fmt.Errorf("site %d: %w", v, err)
		}
	}
	for _, v := range slices.Backward(b.order) {
		inner := len(b.cores[v].Data) / (b.cores[v].Rank * b.sizes[v] * b.sizes[v])
		for _, child := range b.tree.Children(v) {
			inner /= b.cores[child].Rank
			b.prune(&b.cores[v], &b.cores[child], inner)
		}
	}
	return b.cores, nil
}

// coefficients is a sparse matrix between the entries of one channel of a core
// and the rests of terms.
type coefficients[T tn.Scalar] struct {
	entries []int    // by row
	rests   [][]part // by column
	rows    map[int]int
	columns map[string]int
	values  map[[2]int]T
}

func (c *coefficients[T]) add(entry int, rest []part, value T) {
	var key []byte
	for _, p := range rest {
		for _, n := range [...]int{p.turn, p.slot, p.id} {
			key = binary.AppendUvarint(key, uint64(n))
		}
	}
	if _, ok := c.rows[entry]; !ok {
		c.rows[entry], c.entries = len(c.entries), append(c.entries, entry)
	}
	if _, ok := c.columns[string(key)]; !ok {
		c.columns[string(key)], c.rests = len(c.rests), append(c.rests, rest)
	}
	c.values[[2]int{c.rows[entry], c.columns[string(key)]}] += value
}

// gather collects the terms that reach node v. A channel of its core has the
// entries (row, column, child channels), with the given strides for the slots.
func (b *Builder[T]) gather(v int, strides []int, identity []T) *coefficients[T] {
	c := &coefficients[T]{rows: map[int]int{}, columns: map[string]int{}, values: map[[2]int]T{}}
	for _, term := range b.waiting[b.turn[v]] {
		matrix, offset, rest := identity, 0, term.parts
		for ; len(rest) > 0 && rest[0].turn == b.turn[v]; rest = rest[1:] {
			if p := rest[0]; p.slot == 0 {
				matrix = b.matrices[v][p.id]
			} else {
				offset += p.id * strides[p.slot]
			}
		}
		for i, value := range matrix {
			if value != 0 {
				c.add(i*strides[0]+offset, rest, term.weight*value)
			}
		}
	}
	b.waiting[b.turn[v]] = nil
	return c
}

// place makes the core of node v, and passes what is left of its terms on.
// Channel 0 of every bond is the identity on the subtree.
func (b *Builder[T]) place(v int) error {
	n, children := b.sizes[v], b.tree.Children(v)
	strides := slices.Repeat([]int{1}, len(children)+1)
	entries := float64(n) * float64(n)
	for i, child := range slices.Backward(children) {
		strides[i] = strides[i+1] * b.cores[child].Rank
		entries *= float64(b.cores[child].Rank)
	}
	if err := tt.CheckEntries("the core", entries); err != nil {
		return err
	}
	identity := make([]T, n*n)
	for i := range n {
		identity[i*n+i] = 1
	}
	c := b.gather(v, strides, identity)
	width := int(entries)
	core := graph.TreeOperatorCore[T]{Rank: 1, Rows: n, Cols: n, Data: make([]T, width)}
	if v == b.tree.Root() {
		for at, value := range c.values {
			core.Data[c.entries[at[0]]] = value
		}
		b.cores[v] = core
		return nil
	}
	for i, value := range identity {
		core.Data[i*strides[0]] = value
	}

	m, k := len(c.entries), len(c.rests)
	if err := tt.CheckEntries("the table of coefficients", float64(m)*float64(k)); err != nil {
		return err
	}
	table := make([]T, m*k)
	for at, value := range c.values {
		table[at[0]*k+at[1]] = value
	}
	if !num.AllFinite(table) {
		return tn.ErrNotFinite
	}
	columns, rows := rankFactor(m, k, table)
	core.Rank += len(columns)
	if err := tt.CheckEntries("the core", entries*float64(core.Rank)); err != nil {
		return err
	}
	core.Data = append(core.Data, make([]T, width*len(columns))...)
	parent := b.tree.Parent(v)
	slot := 1 + slices.Index(b.tree.Children(parent), v)
	for i, column := range columns {
		for row, value := range column {
			core.Data[(i+1)*width+c.entries[row]] = value
		}
		for j, weight := range rows[i] {
			if weight != 0 {
				b.queue(weight, append(slices.Clip(c.rests[j]), part{b.turn[parent], slot, i + 1}))
			}
		}
	}
	b.cores[v] = core
	return nil
}

// prune removes the channels between two cores that are linearly dependent as
// seen from the parent, in whose data the bond has the stride inner.
func (b *Builder[T]) prune(parent, child *graph.TreeOperatorCore[T], inner int) {
	rank := child.Rank
	outer := len(parent.Data) / (rank * inner)
	unfolded := make([]T, len(parent.Data))
	for i := range outer {
		num.Transpose(rank, inner, parent.Data[i*rank*inner:], unfolded[i*rank*inner:])
	}
	columns, rows := rankFactor(outer*inner, rank, unfolded)
	if len(columns) == rank {
		return
	}
	kept, width := max(1, len(columns)), len(child.Data)/rank
	upper, lower := make([]T, outer*kept*inner), make([]T, kept*width)
	for k, column := range columns {
		for i := range outer {
			copy(upper[(i*kept+k)*inner:], column[i*inner:][:inner])
		}
		for j, weight := range rows[k] {
			num.Axpy(weight, child.Data[j*width:][:width], lower[k*width:])
		}
	}
	parent.Data, child.Data, child.Rank = upper, lower, kept
}
