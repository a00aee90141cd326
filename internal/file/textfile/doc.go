// Package textfile reads text as editors and spreadsheets save it, and hands
// on UTF-8 whose lines end in "\n".
package textfile
