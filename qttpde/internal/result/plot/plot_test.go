package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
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

// ramps returns a figure with two frames of a signed and a positive field.
func ramps() Figure {
	x := axis("x", 0, 1, 50)
	f := Figure{X: x, Y: &x, Groups: make([]Group, 2)}
	for k := range 4 {
		var values []float64
		for i := range 50 * 50 {
			values = append(values, math.Sin(float64(i%50*(1+k/2))/8)*float64(i/50)+50*float64(k%2))
		}
		f.Groups[k%2].Series = append(f.Groups[k%2].Series, Series{Values: values})
	}
	return f
}

// distance returns the root mean square difference of two pictures, in levels of 255.
func distance(want *image.RGBA, layers ...*image.Paletted) float64 {
	got := image.NewRGBA(want.Rect)
	for _, layer := range layers {
		draw.Draw(got, got.Rect, layer, image.Point{}, draw.Over)
	}
	var sum float64
	for i, level := range want.Pix {
		sum += math.Pow(float64(level)-float64(got.Pix[i]), 2)
	}
	return math.Sqrt(sum / float64(len(want.Pix)))
}

func TestPalettesKeepTheColours(t *testing.T) {
	f := ramps()
	var still, moving bytes.Buffer
	if err := errors.Join(f.Write(&still, PNG), f.Animate(t.Context(), &moving)); err != nil {
		t.Fatal(err)
	}
	picture, _ := png.Decode(&still)
	if d := distance(f.render(dotsPerInch, f.scales()), picture.(*image.Paletted)); d > 1 {
		t.Errorf("the PNG is off by %.1f levels", d)
	}
	movie, _ := gif.DecodeAll(&moving)
	if d := distance(f.frame(1).render(framesDotsPerInch, f.scales()), movie.Image...); d > 2 {
		t.Errorf("the last frame is off by %.1f levels", d)
	}
}

func TestLongTitleBreaksBetweenEquations(t *testing.T) {
	const first, second = "u_t + u*u_x + v*u_y + p_x = nu*laplace(u);", "v_t + u*v_x + v*v_y + p_y = nu*laplace(v)"
	lines := Figure{Title: first + "  " + second}.headings(300)
	if len(lines) != 2 || lines[0].text != first || lines[1].text != second {
		t.Errorf("got %v", lines)
	}
	if lines = (Figure{Title: strings.Repeat("u + ", 1000)}).headings(300); len(lines) != 3 || !strings.HasSuffix(lines[2].text, "…") {
		t.Errorf("got %v", lines)
	}
}
