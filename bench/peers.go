package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/bench/internal/chart"
	"github.com/tensorweft/weft/qttpde"
)

var (
	//go:embed peers/transform.py
	transformSource string
	//go:embed peers/multigrid.c
	multigridSource string
)

// peer is a command that prints its seconds and one figure of its result. It is nil
// if the peer is not installed.
type peer []string

func (b *bench) findSciPy(script string) peer {
	return b.findPython("SciPy", "scipy", "Debian's package is python3-scipy", script)
}

func (b *bench) findPython(name, module, advice, script string) peer {
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if version, err := exec.Command(python, "-c", fmt.Sprintf("import %s as m; print(m.__version__, end='')", module)).Output(); err == nil {
			b.say("%s %s", name, version)
			return peer{python, "-c", script}
		}
	}
	b.say("%s is skipped: no python3 can import it (%s).", name, advice)
	return nil
}

func (b *bench) buildHypre() peer {
	program := filepath.Join(b.folder, "multigrid")
	compile := exec.Command("mpicc", "-O2", "-I/usr/include/hypre", "-x", "c", "-", "-o", program, "-lHYPRE", "-lm")
	compile.Stdin = strings.NewReader(multigridSource)
	if _, err := output(compile); err != nil {
		reason, _, _ := strings.Cut(err.Error(), "\n")
		b.say("hypre is skipped (Debian's package is libhypre-dev): %s", reason)
		return nil
	}
	return peer{program}
}

func (b *bench) ask(p peer, args ...string) (r result) {
	if p == nil {
		return r
	}
	c := exec.Command(p[0], slices.Concat(p[1:], args)...)
	// One core, and an MPI that talks to nothing but itself.
	c.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1",
		"OMPI_MCA_ess_singleton_isolated=1", "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self",
		// Both peers may use huge pages, as Weft's command does.
		"GLIBC_TUNABLES=glibc.malloc.hugetlb=1")
	reply, err := output(c)
	if err == nil {
		_, err = fmt.Sscan(string(reply), &r.Seconds, &r.Figure)
	}
	if err != nil {
		b.ok(fmt.Errorf("%s on %q: %w", p[0], args, err))
	}
	return r
}

// poisson asks a peer whose figure is its error, on some points a side.
func (b *bench) poisson(p peer, points int) result {
	r := b.ask(p, fmt.Sprint(points))
	r.MSE = &r.Figure
	return r
}

// peers solves Problem 3 with every solver on one core.
func (b *bench) peers() {
	scipy, hypre := b.findSciPy(transformSource), b.buildHypre()
	weft := func(t task) func(int) result {
		return func(bits int) result {
			t.Bits, t.OneCore = bits, true
			return b.solve(t)
		}
	}
	solvers := []struct {
		name    string
		maxBits int
		solve   func(bits int) result
	}{
		{"Weft", 40, weft(task{Example: "poisson"})},
		{"SciPy", 12, func(bits int) result { return b.poisson(scipy, 1<<bits) }},
		{"SciPy, one point fewer", 12, func(bits int) result { return b.poisson(scipy, 1<<bits-1) }},
		{"BoomerAMG", 11, func(bits int) result { return b.poisson(hypre, 1<<bits) }},
		{"Weft, AMEn", 12, weft(task{Example: "poisson", Method: qttpde.MethodAMEn})},
		{"Weft, uniform source", 40, weft(task{Example: "membrane"})},
	}
	columns, lines := []string{"bits"}, make([]chart.Line, len(solvers))
	for i, s := range solvers {
		columns, lines[i] = append(columns, s.name), chart.Line{Name: s.name, Colour: i}
	}
	table := b.table(append(columns, "SciPy ÷ Weft", "BoomerAMG ÷ Weft", "MSE: Weft, SciPy, BoomerAMG")...)
	for _, bits := range []int{4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 20, 30, 40} {
		row, r := []any{bits}, make([]result, len(solvers))
		for i, s := range solvers {
			if bits <= s.maxBits {
				r[i] = s.solve(bits)
			}
			if row = append(row, r[i].time()); r[i].Seconds > 0 {
				lines[i].Points = append(lines[i].Points, chart.Point{Bits: bits, Value: r[i].Seconds})
			}
		}
		table.Row(append(row, r[0].lead(r[1].Seconds), r[0].lead(r[3].Seconds), r[0].mse()+", "+r[1].mse()+", "+r[3].mse())...)
	}
	b.draw("peers.png", upTo(12, "Poisson's equation on a square, one core", lines), upTo(40, "The same, to 2^80 points", lines))
}

func (b *bench) draw(name string, panels ...chart.Panel) {
	if path := filepath.Join(b.pictures, name); b.ok(chart.Save(path, panels...)) {
		b.say("![Time against grid size](%s)", path)
	}
}

// upTo returns a panel with the lines cut off at some number of bits.
func upTo(bits int, title string, lines []chart.Line) chart.Panel {
	panel := chart.Panel{Title: title, Quantity: "seconds"}
	for _, l := range lines {
		if l.Points = slices.DeleteFunc(slices.Clone(l.Points), func(p chart.Point) bool { return p.Bits > bits }); len(l.Points) > 0 {
			panel.Lines = append(panel.Lines, l)
		}
	}
	return panel
}
