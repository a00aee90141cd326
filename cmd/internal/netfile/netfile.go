// Package netfile reads networks in cotengra's JSON form, and writes paths in
// opt_einsum's.
package netfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/file/textfile"
)

const (
	maxFileSize = 64 << 20
	maxLabels   = 2_000_000 // counted wherever they occur
	maxSize     = min(1<<53, math.MaxInt)
)

// File is a network with the names of its labels.
type File struct {
	graph.Network
	// Names holds each label as JSON: a string or a number, as the file has it.
	Names []json.RawMessage
}

// Read reads a network file in any common encoding. Errors name the path.
func Read(path string) (*File, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	f, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return f, nil
}

// Parse reads an object with the keys inputs, output and size_dict, and ignores
// any others. A list of labels may also be a string of one-letter labels. Errors
// start with the line and column.
func Parse(text string) (*File, error) {
	p := &parser{text: text, decoder: json.NewDecoder(strings.NewReader(text)), labels: map[string]int{}, sizes: map[string]int{}}
	p.decoder.UseNumber()
	if err := p.document(); err != nil {
		before := text[:min(p.offset, len(text))]
		line, column := 1+strings.Count(before, "\n"), 1+len([]rune(before[strings.LastIndex(before, "\n")+1:]))
		return nil, fmt.Errorf("%d:%d: %w", line, column, err)
	}
	return &p.file, nil
}

// mention is a label where the file has it.
type mention struct {
	name   string
	number bool
	offset int
}

type parser struct {
	text    string
	decoder *json.Decoder
	offset  int // of the latest token, or of whatever an error is about
	count   int

	file          File
	labels, sizes map[string]int
	firstMentions []mention
	output        []mention
}

func (p *parser) token() (json.Token, error) {
	rest := strings.TrimLeft(p.text[p.decoder.InputOffset():], " \t\r\n,:")
	p.offset = len(p.text) - len(rest)
	t, err := p.decoder.Token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the file ends too early")
	} else if err != nil {
		return nil, fmt.Errorf("not valid JSON: %w", err)
	}
	return t, nil
}

// each reads a list or an object, calling item for each of its members.
func (p *parser) each(open json.Delim, expected string, item func() error) error {
	t, err := p.token()
	if err != nil {
		return err
	}
	if t != open {
		return fmt.Errorf("expected %s", expected)
	}
	return p.rest(item)
}

func (p *parser) rest(item func() error) error {
	for p.decoder.More() {
		if err := item(); err != nil {
			return err
		}
	}
	_, err := p.token()
	return err
}

func (p *parser) document() error {
	seen := map[json.Token]bool{}
	err := p.each('{', `a JSON object with "inputs", "output" and "size_dict"`, func() error {
		key, err := p.token()
		if err != nil {
			return err
		}
		if seen[key] {
			return fmt.Errorf("the key %.40q is given twice", key)
		}
		switch seen[key] = true; key {
		case "inputs":
			return p.each('[', "a list of tensors", p.tensor)
		case "output":
			p.output, err = p.labelList()
			return err
		case "size_dict":
			return p.each('{', "an object that gives the size of each label", p.size)
		}
		if err := p.decoder.Decode(new(json.RawMessage)); err != nil {
			return fmt.Errorf("not valid JSON: %w", err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if rest := strings.TrimSpace(p.text[p.decoder.InputOffset():]); rest != "" {
		p.offset = strings.LastIndex(p.text, rest)
		return errors.New("there is more text after the network")
	}
	for _, key := range []string{"inputs", "output", "size_dict"} {
		if !seen[key] {
			return fmt.Errorf("the key %q is missing", key)
		}
	}
	if len(p.file.Inputs) == 0 {
		return errors.New(`"inputs" has no tensors`)
	}
	return p.resolve()
}

func (p *parser) counted() error {
	if p.count++; p.count > maxLabels {
		return fmt.Errorf("the file lists more than %d labels and tensors", maxLabels)
	}
	return nil
}

func (p *parser) labelList() (list []mention, err error) {
	t, err := p.token()
	if err != nil {
		return nil, err
	}
	if letters, ok := t.(string); ok {
		for _, c := range letters {
			// "e1" or "a b" is likelier a label without its brackets than several.
			if c <= unicode.MaxASCII && !unicode.IsLetter(c) {
				return nil, fmt.Errorf("expected a list of labels, not %.40q", letters)
			}
			if err := p.counted(); err != nil {
				return nil, err
			}
			list = append(list, mention{string(c), false, p.offset})
		}
		return list, nil
	}
	if t != json.Delim('[') {
		return nil, errors.New("expected a list of labels")
	}
	err = p.rest(func() error {
		t, err := p.token()
		if err != nil {
			return err
		}
		switch t := t.(type) {
		case string:
			list = append(list, mention{t, false, p.offset})
		case json.Number:
			list = append(list, mention{t.String(), true, p.offset})
		default:
			return errors.New("a label must be a string or a number")
		}
		return p.counted()
	})
	return list, err
}

func (p *parser) tensor() error {
	list, err := p.labelList()
	if err != nil {
		return err
	}
	labels := make([]int, len(list))
	for i, m := range list {
		if _, known := p.labels[m.name]; !known {
			p.labels[m.name], p.firstMentions = len(p.firstMentions), append(p.firstMentions, m)
		}
		labels[i] = p.labels[m.name]
	}
	p.file.Inputs = append(p.file.Inputs, labels)
	return p.counted()
}

func (p *parser) size() error {
	key, err := p.token()
	if err != nil {
		return err
	}
	value, err := p.token()
	if err != nil {
		return err
	}
	// Scripts also write sizes as 2.0 and as "2".
	name := fmt.Sprint(key)
	size, err := strconv.ParseFloat(fmt.Sprint(value), 64)
	if err != nil || !(size >= 1 && size <= maxSize) || size != math.Trunc(size) {
		return fmt.Errorf("the size of %.40q must be a whole number from 1 to 2^53", name)
	}
	if earlier, known := p.sizes[name]; known && earlier != int(size) {
		return fmt.Errorf("the label %.40q has two sizes, %d and %d", name, earlier, int(size))
	}
	p.sizes[name] = int(size)
	return p.counted()
}

// resolve joins the three keys, which may have come in any order.
func (p *parser) resolve() error {
	for _, m := range p.firstMentions {
		size, known := p.sizes[m.name]
		if p.offset = m.offset; !known {
			return fmt.Errorf(`the label %.40q has no size in "size_dict"`, m.name)
		}
		name := json.RawMessage(m.name)
		if !m.number {
			name, _ = json.Marshal(m.name) // a string always can be
		}
		p.file.Sizes, p.file.Names = append(p.file.Sizes, size), append(p.file.Names, name)
	}
	taken := make([]bool, len(p.file.Sizes))
	for _, m := range p.output {
		l, known := p.labels[m.name]
		if p.offset = m.offset; !known {
			return fmt.Errorf("the output label %.40q is on no tensor", m.name)
		}
		if taken[l] {
			return fmt.Errorf("the output label %.40q is given twice", m.name)
		}
		taken[l], p.file.Output = true, append(p.file.Output, l)
	}
	return nil
}
