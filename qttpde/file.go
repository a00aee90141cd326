package qttpde

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/file/textfile"
	"github.com/tensorweft/weft/qttpde/internal/data/fit"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/tn"
)

// maxProblemBytes limits the size of a problem file.
const maxProblemBytes = 1 << 20

// NamedBackend offers a backend to the key solver.backend of a problem file,
// which knows only "dense" by itself.
type NamedBackend struct {
	Name    string
	Backend tn.Backend[float64]
}

// ReadFile reads a problem file, in any common encoding. Data files are taken
// relative to it, and are not opened until the solve. A fault is an
// *[InputError]. The problem remembers the file, so that faults which [Solve]
// finds in its formulas name their line and column too.
func ReadFile(path string, backends ...NamedBackend) (Problem, Settings, error) {
	raw, err := textfile.ReadBytes(path, maxProblemBytes)
	if err != nil {
		return Problem{}, Settings{}, &InputError{File: path, Cause: errors.Unwrap(err).Error()}
	}
	return Parse(path, string(raw), backends...)
}

// Parse is [ReadFile] for the content of a file. The name stands for its path.
func Parse(name, text string, backends ...NamedBackend) (Problem, Settings, error) {
	doc, fault := parseDocument(name, text)
	if fault != nil {
		return Problem{}, Settings{}, fault
	}
	r := &fileReader{doc: doc}
	p := r.problem()
	s := r.settings(r.table(doc.root.field("solver")), backends)
	if r.fault != nil {
		return Problem{}, Settings{}, r.fault
	}
	if key, cause := s.check(); key != "" {
		return Problem{}, Settings{}, p.source.fault(key, 0, cause)
	}
	return p, s, nil
}

// plainKeys are the keys at the top of a file that hold no table of their own.
var plainKeys = []string{"equation", "axes", "initial", "initial_rate", "exact", "fields", "region"}

func (r *fileReader) problem() Problem {
	root := r.doc.root
	r.allow(root, slices.Concat(plainKeys, []string{"parameters", "boundary", "solver", "data", "eigen", "estimate"})...)
	p := Problem{source: source{file: r.doc.name, locate: r.doc.locate}}
	p.Equation, p.Equations = r.oneOrList(r.require(root, "equation", `"laplace(u) = 1"`), r.text)
	p.Parameters = readNamed(r, root.field("parameters"), r.number)
	r.axes(&p, r.require(root, "axes", `[{ name = "x", range = [0, 1], bits = 10 }]`))
	if name, names := r.oneOrList(root.field("fields"), r.name); name != "" {
		p.Fields = []string{name}
	} else {
		p.Fields = names
	}
	p.Region = r.text(root.field("region"))
	p.Initial, p.Initials = r.byField(root.field("initial"))
	p.InitialRate, p.InitialRates = r.byField(root.field("initial_rate"))
	p.Exact, p.Exacts = r.byField(root.field("exact"))
	p.Eigen = r.eigen(r.table(root.field("eigen")))
	p.Estimate = r.estimation(r.table(root.field("estimate")))
	p.Boundary, p.Conditions = r.boundary(root.field("boundary"), p.fieldNames())
	p.Data = readNamed(r, root.field("data"), r.data)
	return p
}

func (r *fileReader) name(n *tomlNode) string { return strings.TrimSpace(r.text(n)) }

// oneOrList reads one value, or else a list of them.
func (r *fileReader) oneOrList(n *tomlNode, read func(*tomlNode) string) (one string, list []string) {
	if n == nil || n.kind != tomlList {
		return read(n), nil
	}
	list = []string{}
	for _, item := range n.items {
		list = append(list, read(item))
	}
	return "", list
}

// byField reads a formula, or else a table of them by field.
func (r *fileReader) byField(n *tomlNode) (string, map[string]string) {
	if n == nil || n.kind != tomlTable {
		return r.formula(n), nil
	}
	return "", readNamed(r, n, r.formula)
}

// boundary reads the faces that have one condition, and those that have a list.
func (r *fileReader) boundary(n *tomlNode, fields []string) (single map[string]string, lists map[string][]string) {
	// With one field, a number g stands for "u = g".
	condition := func(n *tomlNode) string {
		if n.kind == tomlNumber && len(fields) == 1 {
			return fields[0] + " = " + r.formula(n)
		}
		if n.kind != tomlString {
			r.expected(n, `a condition such as "`+fields[0]+` = 0"`)
		}
		return r.text(n)
	}
	for _, item := range r.entries(n) {
		face := item.name
		if one, list := r.oneOrList(item, condition); list != nil {
			lists = with(lists, face, list)
		} else {
			single = with(single, face, one)
		}
	}
	return single, lists
}

// with sets an entry of a map, which may be nil.
func with[V any](m map[string]V, key string, value V) map[string]V {
	if m == nil {
		m = map[string]V{}
	}
	m[key] = value
	return m
}

// entries returns those of a table whose keys the user chooses.
func (r *fileReader) entries(n *tomlNode) []*tomlNode {
	if n = r.table(n); n == nil {
		return nil
	}
	for _, item := range n.items {
		if item.kind != tomlTable {
			r.refuseMisplaced(item)
		}
	}
	return n.items
}

// readNamed reads the values of such a table.
func readNamed[V any](r *fileReader, n *tomlNode, read func(*tomlNode) V) (values map[string]V) {
	for _, item := range r.entries(n) {
		values = with(values, item.name, read(item))
	}
	return values
}

// axes reads those of a problem, whose parameters are known.
func (r *fileReader) axes(p *Problem, n *tomlNode) {
	for _, item := range r.list(n, `a list such as [{ name = "x", range = [0, 1], bits = 10 }]`) {
		item = r.table(item)
		r.allow(item, "name", "range", "bits", "parameter")
		axis := Axis{Name: r.name(r.require(item, "name", `"x"`))}
		ends := r.require(item, "range", "[0, 1]")
		if pair := r.list(ends, "two numbers such as [0, 1]"); len(pair) == 2 {
			var formulas [2]string
			axis.Min, formulas[0] = r.end(pair[0], p.Parameters)
			axis.Max, formulas[1] = r.end(pair[1], p.Parameters)
			if formulas != [2]string{} {
				p.Ranges = with(p.Ranges, axis.Name, formulas)
			}
		} else if ends != nil {
			r.fail(ends, "expected two numbers such as [0, 1] or [0, 0.5], found %d", len(pair))
		}
		axis.Bits = r.integer(item.field("bits"), 1, maxBits)
		if r.truth(item.field("parameter")) {
			p.ParameterAxes = append(p.ParameterAxes, axis.Name)
		}
		p.Axes = append(p.Axes, axis)
	}
}

// end reads an end of a range, and also returns its text if that uses parameters.
func (r *fileReader) end(n *tomlNode, parameters map[string]float64) (value float64, text string) {
	if n.kind != tomlString || len(parameters) == 0 {
		return r.number(n), ""
	}
	value, fault := endOfRange(n.text, parameters)
	if fault != nil {
		r.failAt(r.doc.offsetIn(n, model.Offset(n.text, fault.Pos)), n.path, fault.Cause)
	}
	if plain, fault := endOfRange(n.text, nil); fault == nil && plain == value {
		return value, ""
	}
	return value, n.text
}

func (r *fileReader) eigen(n *tomlNode) *Eigen {
	if n == nil {
		return nil
	}
	r.allow(n, "name", "count", "near")
	e := &Eigen{Name: r.name(r.require(n, "name", `"E"`)), Count: max(r.integer(n.field("count"), 1, maxModes), 1)}
	if near := n.field("near"); near != nil {
		e.Near = new(r.number(near))
	}
	return e
}

func (r *fileReader) data(n *tomlNode) Data {
	if n.kind != tomlTable {
		r.fail(n, "each function needs a table of its own: write [data.NAME], and file = \"samples.csv\" under it")
		return Data{}
	}
	r.allow(n, "file", "column", "arguments", "fit", "degree", "smoothing")
	d := Data{
		File:   r.path(r.require(n, "file", `"samples.csv"`)),
		Column: r.formula(n.field("column")),
		Fit:    Fit(r.choice(n.field("fit"))),
		Degree: r.integer(n.field("degree"), 1, fit.MaxDegree),
	}
	if d.Fit == "bspline" {
		d.Fit = FitBSpline
	}
	for _, item := range r.list(n.field("arguments"), `a list of columns such as ["depth"]`) {
		d.Arguments = append(d.Arguments, r.formula(item))
	}
	if smoothing := n.field("smoothing"); smoothing != nil && smoothing.text != "auto" {
		d.Smoothing = new(r.number(smoothing))
	}
	if key, cause := d.checkModel(); key != "" {
		r.fail(n.field(key), "%s", cause)
	}
	return d
}

// path reads the name of a file, written with either kind of slash.
func (r *fileReader) path(n *tomlNode) string {
	name := r.text(n)
	if strings.ContainsFunc(name, func(c rune) bool { return c < ' ' }) {
		r.fail(n, "%s holds a control character: %s", quoted(name), backslashAdvice)
	}
	name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(r.doc.name), name)
}

// refuseMisplaced catches a top-level key that was added at the end of the
// file, where TOML makes it part of the last table.
func (r *fileReader) refuseMisplaced(n *tomlNode) {
	if n.path != n.name && slices.Contains(plainKeys[:5], n.name) {
		r.failAt(n.keyAt, n.path, fmt.Sprintf("%s is a top-level key: move it above the first [table]", n.name))
	}
}
