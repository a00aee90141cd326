package plot

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

func axis(name string, from, to float64, n int) Axis {
	a := Axis{Name: name}
	for i := range n {
		a.Coordinates = append(a.Coordinates, from+(to-from)*float64(i)/float64(n-1))
	}
	return a
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		scale        scale
		label, ticks string
	}{
		{scale{0, 1}, "x", "0.0 0.2 0.4 0.6 0.8 1.0"},
		{scale{-0.03, 400}, "x", "0 100 200 300 400"},
		{scale{0, 1e-30}, "x   (× 1e-30)", "0.0 0.2 0.4 0.6 0.8 1.0"},
		{scale{-3e300, 3e300}, "x   (× 1e300)", "-3 -2 -1 0 1 2 3"},
		{scale{0.25, 0.25 + 3e-12}, "x − 0.25   (× 1e-12)", "0.0 0.5 1.0 1.5 2.0 2.5 3.0"},
		{scale{-1000001, -999999}, "x + 1e+06", "-1.0 -0.5 0.0 0.5 1.0"},
		{scaleOf([]float64{5, 5, math.NaN()}), "x", "4.6 4.8 5.0 5.2 5.4"},
		{scaleOf([]float64{0}), "x", "-1.0 -0.5 0.0 0.5 1.0"},
	} {
		ticks, label := c.scale.ticks("x", 400)
		var shown []string
		for _, tick := range ticks {
			shown = append(shown, tick.Label)
		}
		if got := strings.Join(shown, " "); got != c.ticks || label != c.label {
			t.Errorf("%v: got %q with ticks %s, want %q with %s", c.scale, label, got, c.label, c.ticks)
		}
	}
}

func TestHeatMapHasXRightAndYUp(t *testing.T) {
	f := Figure{X: axis("x", 0, 1, 2), Y: new(axis("y", 0, 1, 2)), Groups: []Group{{Series: []Series{{Values: []float64{0, 1, 2, 3}}}}}}
	var file bytes.Buffer
	if err := f.Write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	var brightness []uint8
	for _, at := range [][2]int{{2, 7}, {7, 7}, {2, 2}, {7, 2}} {
		brightness = append(brightness, color.GrayModel.Convert(picture.At(size.X*at[0]/10, size.Y*at[1]/10)).(color.Gray).Y)
	}
	if !slices.IsSorted(brightness) || len(slices.Compact(brightness)) != 4 {
		t.Errorf("the values 0 to 3 have the brightness %v", brightness)
	}
}

func TestSVGKeepsTextAsTextForAnyValues(t *testing.T) {
	const title = `u = (x<1) & "</text><b>"`
	for _, values := range [][]float64{
		{0, 0, 0, 0}, {7, 7, 7, 7}, {-math.MaxFloat64, 0, 1, math.MaxFloat64}, {0, 5e-324, 0, 0}, {math.NaN(), 1, math.Inf(1), 2},
	} {
		groups := []Group{{Series: []Series{{Label: "<a>", Values: values, Flow: Flow{values, values}}, {Label: "&", Values: values}}}}
		for _, f := range []Figure{
			{X: axis("x", 1, 1+0x1p-52, 4), Groups: groups},
			{X: axis("x", 0, 1e-300, 2), Y: new(axis("y", -1e300, 1e300, 2)), Groups: groups},
		} {
			f.Title = title + "\x00\n"
			var file bytes.Buffer
			if err := f.Write(&file, SVG); err != nil {
				t.Fatal(err)
			}
			var texts []string
			for decoder := xml.NewDecoder(bytes.NewReader(file.Bytes())); ; {
				token, err := decoder.Token()
				if err == io.EOF {
					break
				} else if err != nil {
					t.Fatalf("%v: %v", values, err)
				}
				if text, ok := token.(xml.CharData); ok {
					texts = append(texts, string(text))
				}
			}
			if !slices.Contains(texts, title) || !slices.Contains(texts, "<a>") || strings.Contains(file.String(), "NaN,") {
				t.Errorf("%v: the texts are %q", values, texts)
			}
		}
	}
}

func TestSignedValuesAreCentredOnZero(t *testing.T) {
	f := Figure{X: axis("x", 0, 1, 2), Y: new(axis("y", 0, 1, 2))}
	for lowest, want := range map[float64]scale{-0.1: {-1, 1}, -0.001: {-0.001, 1}} {
		if c := f.colouring(Group{Series: []Series{{Values: []float64{lowest, 0, math.NaN(), 1}}}}); c.scale != want {
			t.Errorf("from %v: got %+v", lowest, c)
		}
	}
}

func TestStreamlinesOfARotationAreCirclesOutsideAHole(t *testing.T) {
	s := stream{nx: 41, ny: 41, width: 200, height: 200, stretch: [2]float64{1, 1}}
	for i := range s.nx * s.ny {
		x, y := float64(i%s.nx-20), float64(i/s.nx-20)
		if math.Hypot(x, y) < 5 {
			x = math.NaN()
		}
		s.U, s.V = append(s.U, -y), append(s.V, x)
	}
	lines := s.streamlines(10)
	for _, line := range lines {
		first, second, last := line[0]-(100+100i), line[1]-(100+100i), line[len(line)-1]-(100+100i)
		if math.Abs(length(first)-length(last)) > 0.05 || length(first) < 24 || imag(second/first) <= 0 {
			t.Errorf("a line goes from %v by %v to %v", first, second, last)
		}
	}
	if len(lines) < 8 {
		t.Errorf("got %d lines", len(lines))
	}
}
