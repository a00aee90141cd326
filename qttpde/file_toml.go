package qttpde

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/tensorweft/weft/internal/file/textfile"
)

// Limits on the structure of a problem file.
const (
	maxFileDepth  = 16
	maxFileValues = 10000
	maxKeyLength  = 256
)

const backslashAdvice = `write a path with / in place of \, or in 'single quotes'`

type tomlKind int

const (
	tomlTable tomlKind = iota
	tomlList
	tomlString
	tomlNumber
	tomlOther
)

// tomlNode is a value of a TOML document that knows where it was written.
type tomlNode struct {
	kind           tomlKind
	name, path     string // such as "bits" and "axes[0].bits"
	text           string // a string's content, or any other scalar as written
	items          []*tomlNode
	fields         map[string]*tomlNode // a table's items by name
	keyAt, valueAt int                  // byte offsets
	depth          int
}

func (n *tomlNode) field(name string) *tomlNode {
	if n == nil {
		return nil
	}
	return n.fields[name]
}

// tomlDocument is a parsed problem file.
type tomlDocument struct {
	name, text string
	root       *tomlNode
	byPath     map[string]*tomlNode
	values     int
	excess     *InputError // the first limit passed
}

func parseDocument(name, content string) (*tomlDocument, *InputError) {
	if len(content) > maxProblemBytes {
		return nil, &InputError{File: name, Cause: fmt.Sprintf("the file is larger than the limit of %d MiB", maxProblemBytes>>20)}
	}
	text, err := textfile.Decode([]byte(content))
	if err != nil {
		return nil, &InputError{File: name, Cause: err.Error()}
	}
	// Text pasted from a page or a word processor brings no-break spaces.
	text = strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace(text)
	d := &tomlDocument{name: name, text: text, root: &tomlNode{keyAt: -1}, byPath: map[string]*tomlNode{}}

	// The syntax tree has the positions; only the decoder checks all of TOML's rules.
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for table := d.root; d.excess == nil && parser.NextExpression(); {
		switch e := parser.Expression(); e.Kind {
		case unstable.KeyValue:
			d.assign(d.descend(table, e.Key()), e.Value())
		case unstable.Table:
			table = d.descend(d.root, e.Key())
		case unstable.ArrayTable:
			list := d.descend(d.root, e.Key())
			list.kind = tomlList
			keys := e.Key()
			keys.Next()
			table = d.add(list, "", int(keys.Node().Raw.Offset))
		}
	}
	if d.excess != nil {
		return nil, d.excess
	}
	if err := toml.Unmarshal([]byte(text), new(map[string]any)); err != nil {
		return nil, d.syntaxFault(err)
	}
	return d, nil
}

// descend follows a dotted key from a table, adding what is not there yet.
func (d *tomlDocument) descend(n *tomlNode, keys unstable.Iterator) *tomlNode {
	for d.excess == nil && keys.Next() {
		if n.kind == tomlList && len(n.items) > 0 {
			n = n.items[len(n.items)-1]
		}
		key := keys.Node()
		next := n.field(string(key.Data))
		if next == nil {
			next = d.add(n, string(key.Data), int(key.Raw.Offset))
		}
		n = next
	}
	return n
}

func (d *tomlDocument) add(parent *tomlNode, name string, at int) *tomlNode {
	n := &tomlNode{name: name, keyAt: at, valueAt: at, depth: parent.depth + 1}
	if parent.kind == tomlList {
		n.path = fmt.Sprintf("%s[%d]", parent.path, len(parent.items))
	} else {
		n.path = strings.TrimPrefix(parent.path+"."+name, ".")
		if parent.fields == nil {
			parent.fields = map[string]*tomlNode{}
		}
		parent.fields[name] = n
	}
	parent.items = append(parent.items, n)
	d.byPath[n.path] = n
	switch d.values++; {
	case d.values > maxFileValues:
		d.excess = d.fault(at, "", fmt.Sprintf("the file has more than the limit of %d values", maxFileValues))
	case n.depth > maxFileDepth:
		d.excess = d.fault(at, "", fmt.Sprintf("tables and lists are nested deeper than the limit of %d", maxFileDepth))
	case len(name) > maxKeyLength:
		d.excess = d.fault(at, "", fmt.Sprintf("the key is longer than the limit of %d bytes", maxKeyLength))
	}
	return n
}

func (d *tomlDocument) assign(n *tomlNode, value *unstable.Node) {
	if value.Raw.Length > 0 {
		n.valueAt = int(value.Raw.Offset)
	}
	n.text = string(value.Data)
	switch value.Kind {
	case unstable.String:
		n.kind = tomlString
	case unstable.Integer, unstable.Float:
		n.kind = tomlNumber
	case unstable.Array:
		n.kind = tomlList
		for items := value.Children(); d.excess == nil && items.Next(); {
			d.assign(d.add(n, "", max(n.valueAt, int(items.Node().Raw.Offset))), items.Node())
		}
	case unstable.InlineTable:
		for pairs := value.Children(); d.excess == nil && pairs.Next(); {
			d.assign(d.descend(n, pairs.Node().Key()), pairs.Node().Value())
		}
	default:
		n.kind = tomlOther
	}
}

// position gives the line and the column, in characters, of a byte offset.
func (d *tomlDocument) position(offset int) (line, column int) {
	if offset < 0 {
		return 0, 0
	}
	before := d.text[:min(offset, len(d.text))]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
}

func (d *tomlDocument) fault(offset int, key, cause string) *InputError {
	line, column := d.position(offset)
	return &InputError{File: d.name, Line: line, Column: column, Key: key, Cause: cause}
}

// locate serves as source.locate.
func (d *tomlDocument) locate(key string, offset int) (line, column int) {
	n := d.byPath[key]
	switch {
	case n == nil:
		return 0, 0
	case offset < 0:
		return d.position(n.keyAt)
	}
	return d.position(d.offsetIn(n, offset))
}

// offsetIn finds where the byte at offset in a string's content was written,
// stepping over quotes, escapes and continued lines.
func (d *tomlDocument) offsetIn(n *tomlNode, offset int) int {
	if n.kind != tomlString {
		return n.valueAt
	}
	rest := d.text[n.valueAt:]
	quote := rest[:1]
	if after, multiline := strings.CutPrefix(rest, quote+quote+quote); multiline {
		rest = strings.TrimPrefix(after, "\n")
	} else {
		rest = rest[1:]
	}
	for left := min(offset, len(n.text)); len(rest) > 1; {
		escaped := quote == `"` && rest[0] == '\\'
		if escaped && strings.Contains(" \t\n", rest[1:2]) {
			rest = strings.TrimLeft(rest[1:], " \t\n")
			continue
		}
		if left <= 0 {
			break
		}
		written, meant := 1, 1
		if escaped {
			digits := map[byte]int{'x': 2, 'u': 4, 'U': 8}[rest[1]]
			written = min(2+digits, len(rest))
			code, _ := strconv.ParseInt(rest[2:written], 16, 32)
			meant = max(1, utf8.RuneLen(rune(code)))
		}
		rest, left = rest[written:], left-meant
	}
	return len(d.text) - len(rest)
}

func (d *tomlDocument) syntaxFault(err error) *InputError {
	fault := &InputError{File: d.name, Cause: strings.TrimPrefix(err.Error(), "toml: ")}
	decodeErr, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fault
	}
	row, column := decodeErr.Position()
	lines := strings.Split(d.text, "\n")
	if row < 1 || row > len(lines) {
		return fault
	}
	line := lines[row-1]
	fault.Line, fault.Column = row, 1+utf8.RuneCountInString(line[:max(0, min(column-1, len(line)))])
	if !strings.Contains(fault.Cause, "already") {
		fault.Cause += syntaxAdvice(line)
	}
	return fault
}

// syntaxAdvice recognises the usual slips of people who are new to TOML.
func syntaxAdvice(line string) string {
	code, _, _ := strings.Cut(line, "#")
	for _, slip := range [...]struct{ pattern, advice string }{
		{`[“”„‘’]`, `use straight quotes (")`},
		{`"[^"]*\\`, backslashAdvice},
		{`^[^"']*= *-?\d+,\d+\S* *$`, "write decimals with a point"},
		{`^[^"']*[=\[,] *-?(\.\d|\d+\.(\D|$))`, "write a digit on each side of the point, as in 0.5 and 1.0"},
		{`^\s*\w+\s*:`, "write key = value"},
		{`^\s*(//|;|%)`, "comments start with #"},
		{`^[^"'=]*=[^"']*[a-zA-Z*/^][^"']*$|range *= *\[[^\]"']*[a-zA-Z]`, `formulas and words go in quotes, as in "2*pi"`},
	} {
		if regexp.MustCompile(slip.pattern).MatchString(code) {
			return "; " + slip.advice
		}
	}
	return ""
}
