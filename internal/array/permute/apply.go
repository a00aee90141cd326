package permute

import "github.com/tensorweft/weft/internal/array/num"

// Apply writes the rearranged src to dst. The two must not overlap.
func Apply[T num.Scalar](p *Plan, dst, src []T) {
	if p.sums {
		clear(dst[:p.size])
	}
	walk(p, p.outer, dst, src)
}

func walk[T num.Scalar](p *Plan, outer []axis, dst, src []T) {
	switch {
	case len(outer) > 0:
		a := outer[0]
		for i := range a.size {
			walk(p, outer[1:], dst[i*a.dst:], src[i*a.src:])
		}
	case p.tile != nil:
		for _, o := range p.tile {
			dst[o.dst] = src[o.src]
		}
	case p.sums:
		accumulate(p.row, p.col, dst, src)
	case p.col.src == 1:
		copyRows(p.row, p.col.size, dst, src)
	default:
		transpose(p.row, p.col, dst, src)
	}
}

func accumulate[T num.Scalar](row, col axis, dst, src []T) {
	for i := range row.size {
		for j := range col.size {
			dst[i*row.dst+j*col.dst] += src[i*row.src+j*col.src]
		}
	}
}

func copyRows[T num.Scalar](row axis, n int, dst, src []T) {
	for i := range row.size {
		copy(dst[i*row.dst:][:n], src[i*row.src:])
	}
}

// transpose fills four rows at a time, in strips narrow enough that the source
// lines of one pass are still cached for the next.
func transpose[T num.Scalar](row, col axis, dst, src []T) {
	const strip = 64
	for start := 0; start < col.size; start += strip {
		n := min(strip, col.size-start)
		dst, src := dst[start:], src[start*col.src:]
		i := 0
		for ; row.src == 1 && i+4 <= row.size; i += 4 {
			d0, d1 := dst[i*row.dst:][:n], dst[(i+1)*row.dst:][:n]
			d2, d3 := dst[(i+2)*row.dst:][:n], dst[(i+3)*row.dst:][:n]
			for j, at := 0, i; j < n; j, at = j+1, at+col.src {
				s := src[at : at+4 : at+4]
				d0[j], d1[j], d2[j], d3[j] = s[0], s[1], s[2], s[3]
			}
		}
		for ; i < row.size; i++ {
			d := dst[i*row.dst:][:n]
			for j := range d {
				d[j] = src[i*row.src+j*col.src]
			}
		}
	}
}
