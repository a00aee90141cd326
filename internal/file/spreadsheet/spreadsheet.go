// Package spreadsheet keeps text in a CSV file from being run as a formula.
package spreadsheet

import "regexp"

// formulaStart matches up to a sign that a spreadsheet would take for the start
// of a formula. One that separates cells by another character than the comma
// also starts cells inside our text, and takes no notice of our quotes.
var formulaStart = regexp.MustCompile(`((?:^|[;|\t\r\n])[\s\pZ"]*)([=+@-])`)

// Text returns the text of a cell, with an apostrophe wherever a formula could start.
func Text(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }
