package graph_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/tn"
)

func TestEinsumOnAwkwardNetworks(t *testing.T) {
	for _, spec := range []string{
		"a,c,d,db,ab,cb,ac,cd,ad,b->dbc", "nlp,nlq->n", "ab->ba", "->", ",->", "ab,cd->cabd", "ab,b,cd,d->ac", "aa->", "aba->ab", "a,a,a->a",
	} {
		// The network is read here without ParseEinsum: a letter is its own label.
		labels := func(term string) (labels []int) {
			for _, c := range term {
				labels = append(labels, int(c-'a'))
			}
			return labels
		}
		left, right, _ := strings.Cut(spec, "->")
		n := graph.Network{Output: labels(right), Sizes: slices.Repeat([]int{3, 4, 5, 6, 2}, 6)}
		var tensors []*tn.Tensor[complex128]
		var inputs [][]complex128
		for term := range strings.SplitSeq(left, ",") {
			var indices []tn.Index
			for _, l := range labels(term) {
				indices = append(indices, tn.NewIndex(n.Sizes[l]))
			}
			x := noError(tn.Random[complex128](uint64(len(tensors)), indices...))
			n.Inputs, tensors, inputs = append(n.Inputs, labels(term)), append(tensors, x), append(inputs, x.Data())
		}
		for _, maxSize := range []int{0, 1} {
			got := noError(graph.Einsum(t.Context(), dense.New[complex128](), spec, tensors, graph.Settings{MaxSize: maxSize}))
			wantEntries(t, got.Data(), naiveEinsum(n, inputs), spec)
		}
	}
}

func TestEinsumKeepsIndicesWhereItCan(t *testing.T) {
	i, j := tn.NewIndex(2), tn.NewIndex(3)
	x := noError(tn.New([]float64{1, 2, 3, 4, 5, 6}, i, j))
	gram := noError(graph.Einsum(t.Context(), dense.New[float64](), "ab,cb", []*tn.Tensor[float64]{x, x}, graph.Settings{}))
	if got := gram.Indices(); got[0] != i || got[1] == i || !slices.Equal(gram.Data(), []float64{14, 32, 32, 77}) {
		t.Errorf("got %v over %v", gram.Data(), got)
	}
}

func TestParseEinsumShorthands(t *testing.T) {
	shapes := [][]int{{5, 6, 2, 3}, {6, 3, 4}}
	for short, full := range map[string]string{
		"...ij, ...jk -> ...ik": "abij,bjk->abik",
		"...zj,...jA":           "abij,bjk->abki",
		"÷×ij,×jk->k÷":          "abij,bjk->ka",
		"αβij,βjk":              "abij,bjk->ika",
		"a…ij,…jk->k…a":         "abij,bjk->kba",
	} {
		if got, want := noError(graph.ParseEinsum(short, shapes...)), noError(graph.ParseEinsum(full, shapes...)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, want %+v", short, got, want)
		}
	}
}

func TestParseEinsumNamesTheFault(t *testing.T) {
	for spec, says := range map[string]string{
		"ab":            "names 1 tensors",
		"a,bc":          "tensor 0 has 2 axes",
		"ab,ac":         "'a' has size 3 on tensor 1, and 2 before",
		"ab,bc->az":     "'z'",
		"ab,bc->aa":     "twice",
		"a1,1c":         "unexpected '1'",
		"ab,bc->a->c":   "unexpected '-'",
		"......,bc":     "unexpected",
		"...b,bc->c":    "lacks",
		"...b,...c->..": `axis -1 of "..."`,
	} {
		if _, err := graph.ParseEinsum(spec, []int{2, 3}, []int{3, 4}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", spec, err, says)
		}
	}
}

func TestContractRefusesBadInput(t *testing.T) {
	i := tn.NewIndex(2)
	x := noError(tn.Random[float64](1, i))
	for says, c := range map[string]struct {
		tensors []*tn.Tensor[float64]
		open    []tn.Index
	}{
		"no tensors":      {},
		"tensor 1 is nil": {[]*tn.Tensor[float64]{x, nil}, nil},
		"tensor 1 needs":  {[]*tn.Tensor[float64]{x, {}}, nil},
		"on no tensor":    {[]*tn.Tensor[float64]{x}, []tn.Index{i.Prime()}},
		"twice":           {[]*tn.Tensor[float64]{x}, []tn.Index{i, i}},
	} {
		if _, err := graph.Contract(t.Context(), dense.New[float64](), c.tensors, c.open, graph.Settings{}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func FuzzParseEinsum(f *testing.F) {
	for _, spec := range []string{"ab,bc->ac", "...,a...", "aa,b…->…"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if n, err := graph.ParseEinsum(spec, []int{2, 2}, []int{2, 2}); err == nil {
			if _, err := graph.NewPlan(n, nil); err != nil {
				t.Errorf("%q parses, but: %v", spec, err)
			}
		}
	})
}
