package shortcut_test

import (
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/shortcut"
)

func TestOnlyThePlainestSchemesReachAShortcut(t *testing.T) {
	plain := []string{"variable flux", "mixed", "nonlinear", "three axes", "sealed box", "heat", "Burgers"}
	for _, k := range slices.Concat(pdetest.OnBoxes, pdetest.OnRegions) {
		if _, ok := shortcut.From(k.Posed(4).System(t)); ok != slices.Contains(plain, k.Name) {
			t.Errorf("%s: taken is %v", k.Name, ok)
		}
	}
}
