package spreadsheet

import "testing"

func TestNoCellStartsAFormula(t *testing.T) {
	for text, want := range map[string]string{"a-b.toml": "a-b.toml", "=1+1": "'=1+1", "a;=1+1;.toml": "a;'=1+1;.toml", "a\t @b": "a\t '@b"} {
		if got := Text(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
