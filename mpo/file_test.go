package mpo_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
)

func TestSaveAndLoad(t *testing.T) {
	a, path := drawOperator[complex128]([]int{2, 3}, []int{4, 1}, 3, 1), filepath.Join(t.TempDir(), "a.npz")
	if err := a.Save(path); err != nil {
		t.Fatal(err)
	}
	agree(t, "loaded", sure(mpo.Load(a.Backend(), path)), multiplyOut(a))
	if _, err := mps.Load(a.Backend(), path); err == nil || !strings.Contains(err.Error(), "weft-operator") {
		t.Errorf("loading an operator as a train: %v", err)
	}
}

func TestLoadKeptFile(t *testing.T) {
	// The file holds (1 2; 3 4) ⊗ (1 10).
	got := sure(sure(mpo.Load(dense.New[float64](), "testdata/version1.npz")).Dense())
	if !slices.Equal(got, []float64{1, 10, 2, 20, 3, 30, 4, 40}) {
		t.Errorf("entries %v", got)
	}
}
