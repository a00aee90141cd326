// Package quantity evaluates formulas in the fields of a solution: at points, on
// windows, and as integrals over a region or a section of it.
//
// A derivative is a difference of fourth order, one-sided near a face or an edge.
// Its points are 2^level steps apart. Between neighbouring points of a deep grid
// the fields differ only by their errors, so the level is searched for. A
// difference of order m and width δ carries noise of about ε/δ^m, and a
// truncation error of about δ⁴. The search widens it for as long as the error ε
// of the solution could explain the change (Lepski, 1990), and then narrows it for
// as long as the changes shrink.
//
// Integrals take the trapezoid rule. Arrays and small trains are read in blocks of
// nodes. On large trains the formula itself is built as a train.
package quantity
