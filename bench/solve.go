package main

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"time"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/examples/problems"
	"github.com/tensorweft/weft/internal/system/heap"
	"github.com/tensorweft/weft/qttpde"
)

// childVariable marks a process that the benchmark has started for one solve.
const childVariable = "WEFT_BENCH_CHILD"

// task is a problem of this folder, or an example, with some changes. Zero fields change nothing.
type task struct {
	Example, Equation string
	// Axes is how many of the axes to keep.
	Axes int
	// Bits is for every axis, unless TimeBits is set for time.
	Bits, TimeBits int
	Set            map[string]float64
	Tolerance      float64
	Storage        qttpde.Storage
	Method         qttpde.Method
	Encoding       qttpde.Encoding
	Time           qttpde.TimeMode
	Scheme         qttpde.Scheme
	// Samples become the function f.
	Samples samples
	// Figure asks for a number that a peer gives too.
	Figure bool
	// Save names a file for the solution.
	Save    string
	OneCore bool
}

// result is what a task took. Its zero value prints as gaps.
type result struct {
	qttpde.Report
	// Megabytes is the peak resident memory of the whole process, where known.
	Megabytes float64
	// Figure shows that two solvers have solved the same problem.
	Figure float64
}

func (r result) time() string { return markdown.Time(r.Seconds) }

func (r result) memory() string {
	if r.Megabytes == 0 {
		return markdown.Missing
	}
	return fmt.Sprintf("%.0f MB", r.Megabytes)
}

func (r result) mse() string { return markdown.Small(*cmp.Or(r.MSE, new(0.0))) }

// lead returns how many times as long another solver took.
func (r result) lead(seconds float64) string { return markdown.Figure(seconds / r.Seconds) }

// solve returns the fastest of up to five runs, each cold in a process of its
// own, as a user of the command would meet it.
func (b *bench) solve(t task) (best result) {
	for run, began := 0, time.Now(); run < 5 && time.Since(began) < time.Second; run++ {
		r, err := t.spawn()
		if !b.ok(err) {
			return result{}
		}
		if run == 0 || r.Seconds < best.Seconds {
			best = r
		}
	}
	return best
}

func (t task) spawn() (r result, err error) {
	self, err := os.Executable()
	if err != nil {
		return r, err
	}
	request, err := json.Marshal(t)
	if err != nil {
		return r, err
	}
	child := exec.Command(self)
	child.Stdin, child.Env = bytes.NewReader(request), append(os.Environ(), childVariable+"=1")
	if t.OneCore {
		child.Env = append(child.Env, "GOMAXPROCS=1")
	}
	reply, err := output(child)
	if err != nil {
		return r, fmt.Errorf("%+v: %w", t, err)
	}
	err = json.Unmarshal(reply, &r)
	return r, err
}

// output runs a command. If that fails, the error has what it said.
func output(c *exec.Cmd) ([]byte, error) {
	var complaint bytes.Buffer
	c.Stderr = &complaint
	out, err := c.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return out, nil
}

// serve is the child's side of spawn.
func serve(in io.Reader, out io.Writer) error {
	heap.Tune()
	var t task
	if err := json.NewDecoder(in).Decode(&t); err != nil {
		return err
	}
	p, s, err := t.problem()
	if err != nil {
		return err
	}
	u, err := qttpde.Solve(context.Background(), p, s)
	if err != nil {
		return err
	}
	r := result{Report: u.Report()}
	var kibibytes float64
	if _, err := fmt.Sscan(procField("/proc/self/status", "VmHWM"), &kibibytes); err == nil {
		r.Megabytes = kibibytes * 1024 / 1e6
	}
	if t.Figure {
		if r.Figure, err = figure(u); err != nil {
			return err
		}
	}
	if t.Save != "" {
		if err := u.Save(t.Save); err != nil {
			return err
		}
	}
	return json.NewEncoder(out).Encode(r)
}

// figure returns the last eigenvalue, or the mean square of u at the end of time.
func figure(u *qttpde.Solution) (float64, error) {
	if values := u.Report().Eigenvalues; values != nil {
		return values[len(values)-1], nil
	}
	volume, held := 1.0, map[string]float64{}
	for _, a := range u.Problem().Axes {
		if a.Name == "t" {
			held[a.Name] = a.Max
		} else {
			volume *= a.Max - a.Min
		}
	}
	square, err := u.Quantity("u^2")
	if err != nil {
		return 0, err
	}
	integral, err := square.Integral(context.Background(), held)
	return integral / volume, err
}

//go:embed problems
var ownProblems embed.FS

func (t task) problem() (p qttpde.Problem, s qttpde.Settings, err error) {
	text, err := ownProblems.ReadFile("problems/" + t.Example + ".toml")
	if err != nil {
		text, err = problems.Files.ReadFile(t.Example + ".toml")
	}
	if err != nil {
		return p, s, err
	}
	if p, s, err = qttpde.Parse(t.Example+".toml", string(text)); err != nil {
		return p, s, err
	}
	p.Equation, p.Axes = cmp.Or(t.Equation, p.Equation), p.Axes[:cmp.Or(t.Axes, len(p.Axes))]
	for i, a := range p.Axes {
		if p.Axes[i].Bits = cmp.Or(t.Bits, a.Bits); a.Name == "t" {
			p.Axes[i].Bits = cmp.Or(t.TimeBits, p.Axes[i].Bits)
		}
	}
	maps.Copy(p.Parameters, t.Set)
	if t.Samples.Count > 0 {
		p.Data = map[string]qttpde.Data{"f": t.Samples.draw()}
	}
	s.Tolerance, s.Method, s.Encoding, s.Time, s.Scheme = cmp.Or(t.Tolerance, s.Tolerance), t.Method, t.Encoding, t.Time, t.Scheme
	s.Storage, s.NoGridError = t.Storage, true
	return p, s, nil
}
