// Backend shows a backend of one's own, in backend.go, and how to check it.
package main

import (
	"fmt"
	"log"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
)

func main() {
	if err := conformance.TestBackend[float64](Gonum{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("the backend conforms")

	if err := conformance.Compare[float64](Gonum{}, dense.New[float64]()); err != nil {
		log.Fatal(err)
	}
	fmt.Println("it agrees with the dense backend")
}
