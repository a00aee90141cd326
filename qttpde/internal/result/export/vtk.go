package export

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/array/num"
)

// MaxVTKAxes is the most axes that a VTK file holds.
const MaxVTKAxes = 3

// VTK hides the points that have this value in the array of this name.
const (
	ghostName   = "vtkGhostType"
	hiddenPoint = 2
)

// image is a table as VTK sees it. Its x varies fastest, so it is the last axis of
// the table.
type image struct {
	counts          [MaxVTKAxes]int
	origin, spacing [MaxVTKAxes]float64
	arrays          []array
	// ghosts hides the points at which no quantity has a value, or is nil.
	ghosts []byte
}

// array has some components for each point.
type array struct {
	name       string
	components int
	values     []float64
}

func (t Table) image() (image, error) {
	if len(t.Coordinates) > MaxVTKAxes {
		return image{}, fmt.Errorf("a VTK file holds %d axes, not %d", MaxVTKAxes, len(t.Coordinates))
	}
	m := image{counts: [MaxVTKAxes]int{1, 1, 1}, spacing: [MaxVTKAxes]float64{1, 1, 1}}
	for k := range m.counts {
		if a := len(t.Coordinates) - 1 - k; a >= 0 {
			xs := t.Coordinates[a]
			m.counts[k], m.origin[k], m.spacing[k] = len(xs), xs[0], (xs[len(xs)-1]-xs[0])/float64(len(xs)-1)
		} else if k > 0 {
			m.spacing[k] = m.spacing[0]
		}
	}
	size := t.size()
	ghosts := bytes.Repeat([]byte{hiddenPoint}, size)
	for k, name := range t.Quantities {
		m.arrays = append(m.arrays, array{oneLine(name, longestName), 1, t.Values[k*size:][:size]})
		for i, v := range m.arrays[k].values {
			if !math.IsNaN(v) {
				ghosts[i] = 0
			}
		}
	}
	if slices.Contains(ghosts, hiddenPoint) {
		m.ghosts = ghosts
	}
	if len(t.Flow) > 0 {
		flow := array{flowName, MaxVTKAxes, make([]float64, MaxVTKAxes*size)}
		for slices.Contains(t.Quantities, flow.name) {
			flow.name += "_"
		}
		for i, v := range t.Flow {
			flow.values[i%size*MaxVTKAxes+i/size] = v
		}
		m.arrays = append(m.arrays, flow)
	}
	return m, nil
}

const (
	flowName = "velocity"
	// The legacy format reads lines and words of up to 255 bytes, and a byte of a
	// name may take three.
	longestLine, longestName = 255, 85
)

func oneLine(text string, longest int) string {
	text = strings.Join(strings.Fields(text), " ")
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

// word writes a name as the legacy format takes it.
func word(name string) string {
	var escaped strings.Builder
	for _, b := range []byte(name) {
		if b <= ' ' || b > '~' || b == '%' || b == '"' {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// sticky is a writer that keeps its first error, and writes nothing after it.
type sticky struct {
	w   io.Writer
	err error
}

func (s *sticky) Write(p []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(p)
	}
	return len(p), nil
}

func writeBinary(w io.Writer, order binary.AppendByteOrder, values []float64) {
	var buffer []byte
	for some := range slices.Chunk(values, 1<<12) {
		buffer = buffer[:0]
		for _, v := range some {
			buffer = order.AppendUint64(buffer, math.Float64bits(v))
		}
		w.Write(buffer)
	}
}

// VTK writes legacy structured points. They are text, unless a value is not
// finite, which VTK reads only in binary.
func VTK(w io.Writer, t Table) error {
	m, err := t.image()
	if err != nil {
		return err
	}
	out, encoding, size := &sticky{w: w}, "BINARY", t.size()
	write := func(values []float64) {
		writeBinary(out, binary.BigEndian, values)
		fmt.Fprintln(out)
	}
	if num.AllFinite(t.Values) && num.AllFinite(t.Flow) {
		encoding, write = "ASCII", func(values []float64) {
			var line []byte
			for i := 0; i < len(values) && out.err == nil; i++ {
				line = append(strconv.AppendFloat(line[:0], values[i], 'g', -1, 64), '\n')
				out.Write(line)
			}
		}
	}
	fmt.Fprintf(out, "# vtk DataFile Version 3.0\n%s\n%s\nDATASET STRUCTURED_POINTS\nDIMENSIONS %s\nORIGIN %s\nSPACING %s\nPOINT_DATA %d\n",
		oneLine(t.Title, longestLine), encoding, spaced(m.counts), spaced(m.origin), spaced(m.spacing), size)
	fmt.Fprintf(out, "SCALARS %s double 1\nLOOKUP_TABLE default\n", word(m.arrays[0].name))
	write(m.arrays[0].values)
	// By default VTK reads only the first scalars, but all arrays of a field.
	if others := len(m.arrays) - 1 + min(len(m.ghosts), 1); others > 0 {
		fmt.Fprintf(out, "FIELD others %d\n", others)
	}
	for _, a := range m.arrays[1:] {
		fmt.Fprintf(out, "%s %d %d double\n", word(a.name), a.components, size)
		write(a.values)
	}
	if m.ghosts != nil {
		fmt.Fprintf(out, "%s 1 %d unsigned_char\n%s\n", ghostName, size, m.ghosts)
	}
	return out.err
}

func spaced[N int | float64](numbers [MaxVTKAxes]N) string {
	return fmt.Sprint(numbers[0], numbers[1], numbers[2])
}

func escaped(text string) string {
	var b strings.Builder
	xml.EscapeText(&b, []byte(text)) // a builder cannot fail
	return b.String()
}

// VTI writes VTK's image data in XML.
func VTI(w io.Writer, t Table) error {
	m, err := t.image()
	if err != nil {
		return err
	}
	out, extent := &sticky{w: w}, fmt.Sprint(0, m.counts[0]-1, 0, m.counts[1]-1, 0, m.counts[2]-1)
	fmt.Fprintf(out, `<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<ImageData WholeExtent="%s" Origin="%s" Spacing="%s">
<Piece Extent="%[1]s">
<PointData Scalars="%[4]s">
`, extent, spaced(m.origin), spaced(m.spacing), escaped(m.arrays[0].name))
	write := func(kind, name string, components, length int, content func(io.Writer)) {
		fmt.Fprintf(out, `<DataArray type="%s" Name="%s" NumberOfComponents="%d" format="binary">`, kind, escaped(name), components)
		encoder := base64.NewEncoder(base64.StdEncoding, out)
		encoder.Write(binary.LittleEndian.AppendUint64(nil, uint64(length)))
		content(encoder)
		encoder.Close()
		fmt.Fprintln(out, "</DataArray>")
	}
	for _, a := range m.arrays {
		write("Float64", a.name, a.components, 8*len(a.values), func(w io.Writer) { writeBinary(w, binary.LittleEndian, a.values) })
	}
	if m.ghosts != nil {
		write("UInt8", ghostName, 1, len(m.ghosts), func(w io.Writer) { w.Write(m.ghosts) })
	}
	fmt.Fprintln(out, "</PointData>\n</Piece>\n</ImageData>\n</VTKFile>")
	return out.err
}

// PVD writes the list by which ParaView plays some files, one for each time.
func PVD(w io.Writer, times []float64, files []string) error {
	out := &sticky{w: w}
	fmt.Fprintln(out, `<?xml version="1.0"?>`+"\n"+`<VTKFile type="Collection" version="1.0">`+"\n<Collection>")
	for i, t := range times {
		fmt.Fprintf(out, `<DataSet timestep="%v" part="0" file="%s"/>`+"\n", t, escaped(files[i]))
	}
	fmt.Fprintln(out, "</Collection>\n</VTKFile>")
	return out.err
}
