package graph

import (
	"cmp"
	"slices"
)

// parallelWork is the least work, in multiply-adds, that is worth a goroutine.
const parallelWork = 1 << 17

// schedule puts the steps below the root x in order and gives them memory.
func (x *lowered) schedule(p *Plan) {
	for _, branch := range x.branches() {
		p.branches = append(p.branches, p.compile(branch, operand{heldArea, p.held, branch.size}))
		p.held += branch.size
	}
	p.trunk = p.compile(x, operand{resultArea, 0, x.size})
}

// branches picks the subtrees to run ahead of the trunk: those that are the same
// in every slice, or else a few large ones that can run side by side.
func (x *lowered) branches() []*lowered {
	if !x.varies && x.work < 2*parallelWork {
		return nil
	}
	var found []*lowered
	for stack := slices.Clone(x.children); len(stack) > 0; {
		y := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch {
		case y.varies || !x.varies && y.work > 0.6*x.work:
			stack = append(stack, y.children...)
		case !y.done && (x.varies || y.work >= max(parallelWork, x.work/64)):
			found = append(found, y)
		}
	}
	slices.SortStableFunc(found, func(a, b *lowered) int { return cmp.Compare(b.work, a.work) })
	// Their results are held to the end, so they may not swell the memory much.
	room := 1 << 16
	for _, child := range x.children {
		room = max(room, child.peak)
	}
	found = slices.DeleteFunc(found, func(y *lowered) bool {
		if y.size > room {
			return true
		}
		room -= y.size
		return false
	})
	if !x.varies && len(found) < 2 {
		return nil
	}
	return found
}

// compile lists the steps that make root and leave it at the given address.
func (p *Plan) compile(root *lowered, result operand) program {
	var memory arena
	steps := root.emit(&memory, memory.take, result)
	p.local = max(p.local, memory.size)
	return program{steps, root.work}
}

// emit lists those steps, with each intermediate where place puts it. Room that
// came from memory is released after use.
func (x *lowered) emit(memory *arena, place func(size int) operand, result operand) (steps []step) {
	var visit func(y *lowered)
	visit = func(y *lowered) {
		if y.done {
			return
		}
		// The operand that needs more room to make goes first, while there is most.
		if c := y.children; len(c) == 2 && c[1].peak-c[1].size > c[0].peak-c[0].size {
			visit(c[1])
		}
		for _, child := range y.children {
			visit(child)
		}
		s := &y.step
		if s.c = result; y != x {
			s.c = place(y.size)
		}
		if s.kernel != nil {
			s.b, s.scratch = y.children[1].step.c, memory.take(s.kernel.Scratch)
		}
		if len(y.children) > 0 {
			s.a = y.children[0].step.c
		}
		memory.release(s.a, s.b, s.scratch)
		steps, y.done = append(steps, *s), true
	}
	visit(x)
	return steps
}

// arena lays tensors out in the local area, reusing the room of those released.
type arena struct {
	inUse []operand // in order of address
	size  int
}

func (m *arena) take(size int) operand {
	const alignment = 8 // entries, so that tensors start on cache lines
	block := operand{localArea, 0, size}
	if size == 0 {
		return block
	}
	i := 0
	for ; i < len(m.inUse) && block.at+size > m.inUse[i].at; i++ {
		block.at = (m.inUse[i].at + m.inUse[i].size + alignment - 1) &^ (alignment - 1)
	}
	m.inUse = slices.Insert(m.inUse, i, block)
	m.size = max(m.size, block.at+size)
	return block
}

func (m *arena) release(blocks ...operand) {
	m.inUse = slices.DeleteFunc(m.inUse, func(o operand) bool { return slices.Contains(blocks, o) })
}
