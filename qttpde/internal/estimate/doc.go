// Package estimate finds the parameters p at which a model's predictions f(p) fit
// some readings y best in least squares. It knows nothing of equations.
//
// Each step of Gauss–Newton solves J·δ ≈ y − f(p), where J holds the sensitivities
// ∂f/∂p. Two things safeguard it. A step that does not lower the misfit is damped,
// as by Levenberg and Marquardt, and no step changes a parameter by more than a
// small factor, so that none leaps to where it has no effect. The fit goes from
// coarse grids to fine ones, each starting from the last.
//
// With n readings and m parameters the covariance of the result is s²·(JᵀJ)⁻¹,
// where s² = ‖y − f(p)‖²/(n − m).
package estimate
