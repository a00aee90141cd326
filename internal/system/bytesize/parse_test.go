package bytesize

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{
		"500MB": 5e8, "1.5 GiB": 3 << 29, "8g": 8 << 30, "2e9": 2e9,
		"": 0, "512": 0, "-1GB": 0, "2 parsecs": 0, "NaN": 0, "1e30": 0,
	} {
		if got, ok := Parse(text); got != want || ok != (want != 0) {
			t.Errorf("Parse(%q) = %d, %v; want %d", text, got, ok, want)
		}
	}
}
