// Package formula parses, simplifies, differentiates and evaluates the
// formulas of a problem.
//
// An [Expr] is immutable and is made by [Parse] or by the constructors, which
// flatten sums and products, fold constants and merge equal terms and factors.
// They never multiply out a sum. A difference is a sum with a factor of −1,
// and a quotient a product with a power of −1.
//
// [Parse] also rearranges what could overflow or underflow in parts while its
// value does not, so that plain float64 arithmetic serves every evaluator.
package formula
