package direct

import (
	"math"

	"github.com/tensorweft/weft/tn"
)

// ladder is the inverse of a shifted three-point operator, factored by cyclic
// reduction. It cuts the axis into blocks of 2^k points. Each block has a left
// node, its own first point, and a right node, the first point of the next.
// Going up, a block passes its load to its two nodes. Going down, the values
// at the nodes give the value at the middle.
type ladder struct {
	// rungs[k] joins two blocks of 2^k points.
	rungs []rung
	// ends gives the values at the two nodes of the whole axis.
	ends func(top loads) (left, right float64)
	// causal marks a time axis, where a step loads its right node and nothing
	// flows backwards. The result is then fromLeft·left node + fromLoad·load;
	// in space it is the left node.
	causal             bool
	fromLeft, fromLoad float64
}

// rung gives the middle value as left·u_left + right·u_right + load·f. The
// load at the middle is shared out in the same proportions, transposed.
type rung struct {
	left, right, load float64
	// reach is the norm of the effect of one node on one of the two blocks.
	reach float64
}

// loads is what the equations at the two ends of an axis need to know.
type loads struct {
	nodes [2]float64 // what the whole axis passes to its two nodes
	edges [2]float64 // the right-hand side at the first and the last point
	faces [2]float64 // the data of the two face conditions
}

func (r *ladder) measure() {
	square := 1.0
	for k := range r.rungs {
		rung := &r.rungs[k]
		rung.reach = math.Sqrt(square)
		passed := math.Abs(rung.left) + math.Abs(rung.right)
		square *= 1 + passed*passed
	}
}

// climber applies ladders to the vectors of one basis, and owns the scratch
// space for it. With n jobs, row j of its tables is for the left nodes of job j
// and row n+j for the right nodes.
type climber struct {
	*basis
	middles         []table
	nodes, children table
}

func newClimber(b tn.Backend[float64], bits int) *climber {
	return &climber{basis: newBasis(b, bits), middles: make([]table, bits)}
}

// job is one system to solve.
type job struct {
	load  vector
	faces [2]float64
	// allowed is the error that the solution may have, and lost the one it has.
	allowed, lost float64
	solution      vector
}

// solve does the jobs, extending the basis as far as their solutions need.
func (c *climber) solve(r *ladder, jobs []job) {
	bits, n := len(c.levels), len(jobs)
	c.up(r, jobs)
	for j, job := range jobs {
		top := loads{faces: job.faces}
		for side := range top.edges {
			top.edges[side] = dot(job.load, c.endValues(bits, side))
			top.nodes[side] = c.nodes.data[side*n+j]
		}
		c.nodes.data[j], c.nodes.data[n+j] = r.ends(top)
	}
	for l := range bits {
		rung := r.rungs[bits-1-l]
		c.split(l, rung, n)
		if r.causal || l == bits-1 {
			c.children.rows = n
		}
		c.settle(l, rung.reach, jobs)
	}
	for j := range jobs {
		job := &jobs[j]
		job.solution = combine(r.fromLeft, c.nodes.row(j), r.fromLoad, job.load)
		job.lost = math.Sqrt(job.lost)*math.Abs(r.fromLeft) + epsilon*math.Sqrt(float64(bits+1))/2*norm(job.solution)
	}
}

// up fills middles with the load at the middle of each block, and leaves in
// nodes the loads on the nodes of the whole axis.
func (c *climber) up(r *ladder, jobs []job) {
	bits, n := len(c.levels), len(jobs)
	owner := 0
	if r.causal {
		owner = n
	}
	c.nodes.reset(2*n, c.size(), 0)
	for j, job := range jobs {
		copy(c.nodes.row(owner+j), job.load)
	}
	for l := bits - 1; l >= 0; l-- {
		rung, rank := r.rungs[bits-1-l], c.rank(l)
		c.children.reset(2*n, 2*rank, 0)
		c.expand(l, c.nodes, c.children)
		c.nodes.reset(2*n, rank, 0)
		c.middles[l].reset(n, rank, 0)
		for j := range n {
			toLeft, toRight := c.children.row(j), c.children.row(n+j)
			left, right, middles := c.nodes.row(j), c.nodes.row(n+j), c.middles[l].row(j)
			for i := range middles {
				middle := toRight[2*i] + toLeft[2*i+1]
				middles[i], left[i], right[i] = middle, toLeft[2*i]+rung.right*middle, toRight[2*i+1]+rung.left*middle
			}
		}
	}
}

// split sets children to the values at the nodes of the halves of each block.
func (c *climber) split(l int, rung rung, n int) {
	c.children.reset(2*n, 2*c.rank(l), 0)
	for j := range n {
		first, second := c.children.row(j), c.children.row(n+j)
		right, loads := c.nodes.row(n+j), c.middles[l].row(j)
		for i, left := range c.nodes.row(j) {
			middle := rung.left*left + rung.right*right[i]
			if i < len(loads) {
				middle += rung.load * loads[i]
			}
			first[2*i], first[2*i+1], second[2*i], second[2*i+1] = left, middle, middle, right[i]
		}
	}
}

// settle sets nodes to the coordinates of children in level l, and adds the
// square of the error that this causes to each job's lost.
func (c *climber) settle(l int, reach float64, jobs []job) {
	v, share := c.children, 1/(reach*math.Sqrt(float64(2*len(c.levels))))
	c.nodes.reset(2*len(jobs), c.rank(l+1), v.rows)
	c.remove(l, 0, v, c.nodes)
	old := c.nodes.cols
	for i := range v.rows {
		job, row := &jobs[i%len(jobs)], c.nodes.row(i)
		missed, allowed := norm(v.row(i)), job.allowed*share
		if missed > allowed {
			// What the rows before have added is often enough, and is cheap to try.
			c.remove(l, old, tableOf(v.row(i)), tableOf(row[old:]))
			missed, allowed = norm(v.row(i)), max(allowed, noise*norm(row))
		}
		if missed > allowed {
			row, missed = c.represent(l, v.row(i), allowed, row)
			c.nodes.cols = len(row)
		}
		job.lost += missed * missed * reach * reach
	}
}
