package qttpde

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/data/fit"
)

// Data is a function known from samples. Formulas call it by its name in
// [Problem.Data], with one to three arguments. The samples come from File, or
// from Coordinates and Values. They may be unsorted and may repeat a point.
type Data struct {
	// File is a text table or a .npy array with one sample to a row, or a
	// matrix with coordinates along its edges. Its columns are matched to the
	// axes of each call by name, ignoring case, or by position if it has no header.
	File string
	// Column names the column of File that holds the values, by its header or
	// by its position from 1. It is needed only if several could.
	Column string
	// Arguments names the column of File for each argument, as Column does. It
	// is needed only if the headers differ from the names of the axes.
	Arguments []string

	// Coordinates holds one slice for each argument: sample i lies at
	// (Coordinates[0][i], Coordinates[1][i], …).
	Coordinates [][]float64
	// Values holds the value of each sample.
	Values []float64

	// Fit is the kind of model.
	Fit Fit
	// Degree is the degree of a B-spline, from 1 to 7. Zero means 3, or with
	// FitAuto leaves the choice of model open.
	Degree int
	// Smoothing is the root-mean-square distance that the fit may keep from the
	// values: the size of their noise, in their unit. Zero interpolates. If it
	// is nil, cross-validation chooses, except that FitCubic and FitBSpline
	// interpolate samples on a line or a grid.
	Smoothing *float64
}

// Fit is a kind of model for [Data].
type Fit string

// The kinds of model. The empty Fit means FitAuto.
const (
	FitAuto    Fit = "auto"     // the model with the least cross-validated error
	FitCubic   Fit = "cubic"    // a cubic spline
	FitBSpline Fit = "b-spline" // a spline of degree Data.Degree
)

// FitReport describes the function fitted to one [Data]. Its errors are those
// of the data and the model, and are no part of the solver's error estimate.
type FitReport struct {
	// Name is the name by which formulas call the function.
	Name string `json:"name"`
	// Model describes the model for a person.
	Model string `json:"model"`
	// Samples is the number of samples used.
	Samples int `json:"samples"`
	// Residual is the root-mean-square distance of the fit from the values.
	Residual float64 `json:"residual"`
	// Error is the root-mean-square error in predicting samples that were
	// left out of the fit, in the unit of the values. It includes their noise,
	// and is raised where the fit is unsteady between the samples.
	Error float64 `json:"cross_validated_error"`
	// RelativeError is Error over the root mean square of the values.
	RelativeError float64 `json:"relative_error"`
}

// checkModel returns the key and the cause of the first choice of model that
// makes no sense, or two empty strings.
func (d Data) checkModel() (key, cause string) {
	switch cause := unlessOneOf(d.Fit, FitAuto, FitCubic, FitBSpline); {
	case cause != "":
		return "fit", cause
	case d.Degree < 0 || d.Degree > fit.MaxDegree:
		return "degree", fmt.Sprintf("%d is not between 1 and %d", d.Degree, fit.MaxDegree)
	case d.Fit == FitCubic && d.Degree != 0 && d.Degree != 3:
		return "degree", fmt.Sprintf(`a cubic spline has degree 3; for degree %d choose fit = "b-spline"`, d.Degree)
	case d.Smoothing != nil && !(*d.Smoothing >= 0 && *d.Smoothing <= math.MaxFloat64):
		return "smoothing", fmt.Sprintf("%g is not a size of noise, which is finite and not negative", *d.Smoothing)
	}
	return "", ""
}
