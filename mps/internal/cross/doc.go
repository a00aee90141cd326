// Package cross builds a train from a few of its entries.
//
// A pass runs along the train. At each bond it evaluates the block of entries
// between the chosen indices on its own side and test indices on the other,
// and a rank-revealing LU picks the rows that reproduce the block. Those rows
// are the test indices of the next pass, which runs the other way. Once passes
// agree, a search of the whole tensor adds the entries that they missed.
package cross
