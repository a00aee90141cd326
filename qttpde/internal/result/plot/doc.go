// Package plot draws samples as lines or heat maps, with any flow over them,
// in PNG or SVG or as an animated GIF.
//
// Everything is drawn in coordinates from 0 to 1 with ticks of its own, so
// that neither the unit nor the zoom matters to the plotting library.
package plot
