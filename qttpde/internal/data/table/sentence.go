package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// longestSentence is the length in bytes past which a remark is not searched for names.
const longestSentence = 2000

var (
	// leadIn is what announces a list, as in "columns: y x T" or "VARIABLES = y, x, T".
	leadIn = regexp.MustCompile(`^[^:=]*[:=]`)
	// listSeparator parts names that may be several words each.
	listSeparator = regexp.MustCompile(`\s*(?:[,;|\t]\s*(?:and\s|then\s)?|\sand\s|\sthen\s)\s*`)
	// legendEntry starts "column 2:", "2=", "(2)", "second column is" and the like.
	legendEntry = regexp.MustCompile(`(?i)(?:^|[\s,;(\[])(?:col(?:umn)?\.? ?#?(\d+)\)?|(\d+) ?(?:[:=)\]]|[.-] )|(first|second|third|fourth|1st|2nd|3rd|4th)(?: col(?:umn)?)?)[\s:=-]*(?:(?:is|holds|contains|gives) )?(?:the )?`)
	identifier  = regexp.MustCompile(`[\pL_][\pL\pN_]*`)
	fillers     = strings.Fields("about across against along and are by col cols column columns fields for from in is of on over the to variables versus vs vs. with")
)

func uncomment(text string) string { return strings.TrimLeft(text, commentMarks+" \t") }

// isFiller reports whether a word belongs to a sentence and cannot name a column.
func isFiller(word string) bool {
	return strings.HasSuffix(word, ":") || slices.Contains(fillers, strings.ToLower(word))
}

// listsIn returns the ways in which a remark may list so many columns, the
// likeliest first.
func listsIn(remark line, width int) []header {
	if len(remark.text) > longestSentence {
		return nil
	}
	text := strings.TrimRight(uncomment(remark.text), ". \t")
	announced := leadIn.MatchString(text)
	text = strings.TrimSpace(leadIn.ReplaceAllString(text, ""))
	if len(text) > 2 && strings.Contains("([", text[:1]) && strings.ContainsAny(text[len(text)-1:], ")]") {
		text = text[1 : len(text)-1]
	}
	var lists []header
	add := func(names []string, guessed bool) {
		if len(names) == width && !slices.ContainsFunc(names, isFiller) {
			lists = append(lists, header{line: remark, names: unquote(names), doubtful: true, guessed: guessed})
		}
	}
	add(joinCalls(listSeparator.Split(text, -1), ','), !announced)
	words := slices.DeleteFunc(wordAndUnit.FindAllString(text, -1), func(w string) bool { return w == "and" || w == "then" || w == "|" })
	// Words before a list are commoner than words after it.
	for start := len(words) - width; start >= 0; start-- {
		add(words[start:start+width], !announced || len(words) > width)
	}
	return lists
}

func unquote(names []string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = strings.Trim(name, `"'<> `)
	}
	return names
}

// legendIn returns the header that remarks give by numbering the columns, on
// one line or on several, if they number them all.
func legendIn(remarks []line, width int) []header {
	ordinals := strings.Fields("first 1st second 2nd third 3rd fourth 4th")
	entries := map[int]string{}
	var last line
	for _, remark := range remarks {
		text := uncomment(remark.text[:min(len(remark.text), longestSentence)])
		starts := legendEntry.FindAllStringSubmatchIndex(text, -1)
		for k, at := range starts {
			end := len(text)
			if k+1 < len(starts) {
				end = starts[k+1][0]
			}
			label := string(legendEntry.ExpandString(nil, "$1$2$3", text, at))
			position, err := strconv.Atoi(label)
			if err != nil {
				position = slices.Index(ordinals, strings.ToLower(label))/2 + 1
			}
			entries[position], last = strings.TrimSuffix(strings.Trim(text[at[1]:end], ",;. \t"), " and"), remark
		}
	}
	first := 1
	if _, fromZero := entries[0]; fromZero {
		first = 0
	}
	names := make([]string, width)
	for c := range names {
		if names[c] = entries[first+c]; names[c] == "" {
			return nil
		}
	}
	return []header{{line: last, names: unquote(names), doubtful: true}}
}

// mentionsOutOfOrder reports whether a remark speaks of the names in another order.
func mentionsOutOfOrder(text string, names []string) bool {
	words := identifier.FindAllString(text[:min(len(text), longestSentence)], -1)
	var places []int
	for _, name := range names {
		if found := named(words, name, unmatched); found != nil {
			places = append(places, found[0])
		}
	}
	return !slices.IsSorted(places)
}

// listsColumns reports whether a remark seems meant as a header, whatever its names.
func listsColumns(text string, width int) bool {
	text = uncomment(text[:min(len(text), longestSentence)])
	return strings.Contains(strings.ToLower(text), "column") || width > 2 && len(wordAndUnit.FindAllString(text, width+1)) == width
}
