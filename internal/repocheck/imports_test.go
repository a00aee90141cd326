package repocheck

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/tensorweft/weft/"

// mayImport lists, for each layer, the others that it may depend on. Commands,
// examples and benchmarks may import anything.
var mayImport = map[string][]string{
	"tn":               {},
	"backend/dense":    {"tn"},
	"backend/gorgonia": {"tn"},
	"graph":            {"tn"},
	"sweep":            {"graph", "tn"},
	"mps":              {"sweep", "graph", "tn"},
	"mpo":              {"mps", "sweep", "graph", "tn"},
	"conformance":      {"mpo", "mps", "sweep", "graph", "tn"},
	"qttpde":           {"conformance", "mpo", "mps", "sweep", "graph", "backend/dense", "tn"},
}

func layerOf(path string) string {
	for layer := range mayImport {
		if path == module+layer || strings.HasPrefix(path, module+layer+"/") {
			return layer
		}
	}
	return ""
}

// Dependencies are followed all the way, so no internal package is a way round.
func TestImportsPointDown(t *testing.T) {
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{len .CgoFiles}} {{join .Deps " "}}`, "./...")
	list.Dir = "../.."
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
		if from == "" {
			top, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/")
			if !slices.Contains([]string{"cmd", "examples", "bench", "internal"}, top) {
				t.Errorf("%s belongs to no layer", path)
			}
			continue
		}
		seen[from] = true
		for _, dep := range fields[2:] {
			if to := layerOf(dep); to != "" && to != from && !slices.Contains(mayImport[from], to) {
				t.Errorf("%s depends on %s", path, dep)
			}
			if strings.HasPrefix(dep, "gorgonia.org/") && from != "backend/gorgonia" {
				t.Errorf("%s depends on %s", path, dep)
			}
		}
	}
	for layer := range mayImport {
		if !seen[layer] {
			t.Errorf("no package of %s was listed", layer)
		}
	}
}
