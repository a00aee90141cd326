// Package plot draws samples as lines or heat maps, in PNG or SVG.
//
// Everything is drawn in coordinates from 0 to 1 with ticks of its own, so
// that neither the unit nor the zoom matters to the plotting library.
package plot
