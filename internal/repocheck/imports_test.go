package repocheck

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const (
	module  = "github.com/tensorweft/weft/"
	private = "qttpde/internal/"
)

// layers lists the parts of the module, each with those that it may import
// directly. A part may also import whatever those may. A package belongs to the
// longest name that is a prefix of its path.
var layers = map[string][]string{
	"internal/system":  {},
	"internal/slow":    {},
	"internal/file":    {"internal/system"},
	"internal/array":   {"internal/system"},
	"tn":               {"internal/array"},
	"internal/kernel":  {"tn"},
	"internal/train":   {"internal/kernel", "internal/file"},
	"backend/dense":    {"internal/kernel"},
	"backend/gorgonia": {"backend/dense"},
	"backend/openblas": {"tn"},
	"graph":            {"internal/train"},
	"internal/nettest": {"graph"},
	"sweep":            {"graph"},
	"mps":              {"sweep"},
	"mpo":              {"mps"},
	"conformance":      {"mpo"},
	"qttpde/qtt":       {private + "train/multiscale", private + "train/closedform"},
	"qttpde":           {private + "plan", private + "data", private + "result", private + "estimate", private + "accuracy", "backend/dense"},

	// The solver, in the order of a problem's way through it.
	private + "data":      {"internal/kernel", "internal/file", "backend/dense"},
	private + "model":     {"qttpde/qtt"},
	private + "scheme":    {private + "model"},
	private + "solve":     {private + "scheme"},
	private + "train":     {private + "solve", private + "result/field"},
	private + "full":      {private + "train/encode", private + "solve", private + "model/region", private + "scheme/mesh"},
	private + "graded":    {private + "full", private + "train"},
	private + "shortcut":  {private + "full", private + "train"},
	private + "surrogate": {private + "train", private + "full"},
	private + "plan":      {private + "graded", private + "shortcut", private + "surrogate"},
	private + "accuracy":  {private + "train"},
	private + "estimate":  {"internal/kernel"},
	private + "result":    {private + "train", private + "model/region"},
	private + "pdetest":   {private + "shortcut", "backend/dense"},

	// What holds a function, and knows of no equation, serves several of those.
	private + "train/twofold":    {},
	private + "train/multiscale": {"mpo"},
	private + "train/gridfunc":   {private + "model", private + "train/multiscale", private + "train/twofold"},
	private + "model/region":     {private + "train/gridfunc"},
	private + "train/algebra":    {"mpo"},
	private + "train/closedform": {"mpo", private + "train/twofold"},
	private + "train/encode":     {private + "train/gridfunc", private + "train/algebra", private + "train/closedform"},
	private + "scheme/mesh":      {private + "scheme", private + "train/multiscale"},
	private + "train/compress":   {private + "scheme/mesh"},
	private + "result/field":     {private + "train/compress", private + "train/encode"},
}

// unlayered are the folders whose packages may import anything.
var unlayered = []string{"cmd", "examples", "bench", "internal/repocheck"}

func within(path, folder string) bool {
	return path == module+folder || strings.HasPrefix(path, module+folder+"/")
}

func layerOf(path string) (found string) {
	for layer := range layers {
		if within(path, layer) && len(layer) > len(found) {
			found = layer
		}
	}
	return found
}

func mayImport(from, to string) bool {
	return from == to || slices.ContainsFunc(layers[from], func(below string) bool { return mayImport(below, to) })
}

func TestImportsPointDown(t *testing.T) {
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{len .CgoFiles}} {{join .Imports " "}}`, "./...")
	list.Dir = root
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		path, from := fields[0], layerOf(fields[0])
		if fields[1] != "0" {
			t.Errorf("%s uses cgo", path)
		}
		if slices.ContainsFunc(unlayered, func(folder string) bool { return within(path, folder) }) {
			continue
		}
		if seen[from] = true; from == "" {
			t.Errorf("%s belongs to no layer", path)
		}
		for _, dep := range fields[2:] {
			ours, gorgonia := strings.HasPrefix(dep, module), strings.HasPrefix(dep, "gorgonia.org/")
			if ours && !mayImport(from, layerOf(dep)) || gorgonia && from != "backend/gorgonia" {
				t.Errorf("%s imports %s", path, dep)
			}
		}
	}
	for layer := range layers {
		if !seen[layer] {
			t.Errorf("no package of %s was listed", layer)
		}
	}
}
