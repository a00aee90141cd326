package main

import (
	_ "embed"
	"fmt"
	"math"

	"github.com/tensorweft/weft/bench/internal/chart"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/qttpde"
)

var (
	//go:embed peers/everyday.py
	everydaySource string
	//go:embed peers/pypde.py
	pyPDESource string
)

// everydayProblems hardly compress.
var everydayProblems = []string{"rotation", "ripple", "burgers-2d", "inclusion", "allen-cahn", "fisher", "porous", "inflow", "shock"}

func (b *bench) everyday() { b.beside("SciPy", b.findSciPy(everydaySource)) }

func (b *bench) pyPDE() {
	b.beside("py-pde", b.findPython("py-pde", "pde", "conda-forge's package is py-pde", pyPDESource))
}

// beside solves the everyday problems with default settings, and with a peer.
func (b *bench) beside(name string, p peer) {
	table := b.table("problem", "Weft", "algorithm", name, name+" ÷ Weft", "results differ by")
	for _, problem := range everydayProblems {
		ours, theirs := b.solve(task{Example: problem, Figure: true}), b.ask(p, problem)
		table.Row(problem, ours.time(), ours.Algorithm, theirs.time(), ours.lead(theirs.Seconds), ours.apart(theirs))
	}
}

// apart returns the relative difference between two figures, if there are two.
func (r result) apart(other result) string {
	if other.Seconds == 0 {
		return markdown.Missing
	}
	return markdown.Small(math.Abs(r.Figure/other.Figure - 1))
}

// levels finds the six lowest of an L, beside shift-and-invert Lanczos.
func (b *bench) levels() {
	scipy := b.findSciPy(everydaySource)
	table := b.table("points", "Weft", "algorithm", "SciPy's eigsh", "SciPy ÷ Weft", "sixth levels differ by")
	for _, bits := range []int{8, 10} {
		ours, theirs := b.solve(task{Example: "l-shape", Bits: bits, Figure: true}), b.ask(scipy, "l-shape", fmt.Sprint(bits))
		table.Row(fmt.Sprintf("2^%d", 2*bits), ours.time(), ours.Algorithm, theirs.time(), ours.lead(theirs.Seconds), ours.apart(theirs))
	}
}

// storage times both storages, and the choice between them, against the bits.
func (b *bench) storage() {
	var panels []chart.Panel
	for _, c := range []struct {
		example, title string
		bits           []int
		// mostInFull is where the full grid takes some seconds.
		mostInFull int
	}{
		{"bratu", "Bratu's equation, 2-D", []int{4, 5, 6, 7, 8, 9, 10, 11, 14, 20}, 11},
		{"fisher", "Fisher's equation, 2-D in time", []int{4, 5, 6, 7, 8, 9, 10, 14}, 9},
	} {
		panel := chart.Panel{Title: c.title, Quantity: "seconds", Lines: []chart.Line{{Name: "full"}, {Name: "train", Colour: 1}, {Name: "auto", Colour: 2, Dashed: true}}}
		table := b.table(c.title+": bits", "full", "train", "auto", "auto ÷ the better")
		for _, bits := range c.bits {
			var r [3]result
			for i, line := range panel.Lines {
				if storage := qttpde.Storage(line.Name); storage != qttpde.StorageFull || bits <= c.mostInFull {
					r[i] = b.solve(task{Example: c.example, Bits: bits, Storage: storage, Tolerance: 1e-6})
				}
				if r[i].Seconds > 0 {
					panel.Lines[i].Points = append(line.Points, chart.Point{Bits: bits, Value: r[i].Seconds})
				}
			}
			better := r[1]
			if r[0].Seconds > 0 && r[0].Seconds < better.Seconds {
				better = r[0]
			}
			table.Row(bits, r[0].time(), r[1].time(), r[2].time(), better.lead(r[2].Seconds))
		}
		panels = append(panels, panel)
	}
	b.draw("storage.png", panels...)
}
