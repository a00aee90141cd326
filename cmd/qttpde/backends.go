package main

import (
	"strings"

	"github.com/tensorweft/weft/backend/gorgonia"
	"github.com/tensorweft/weft/qttpde"
	"github.com/tensorweft/weft/tn"
)

// backends lists what --backend and solver.backend can name.
func backends() []qttpde.NamedBackend {
	return []qttpde.NamedBackend{
		{Name: "dense"}, // the solver's default
		{Name: "gorgonia", Backend: gorgonia.New[float64]()},
	}
}

func backendNamed(name string) (tn.Backend[float64], error) {
	var names []string
	for _, b := range backends() {
		if strings.EqualFold(b.Name, name) {
			return b.Backend, nil
		}
		names = append(names, b.Name)
	}
	return nil, flagError("--backend", "%q is not one of %s", name, strings.Join(names, ", "))
}
