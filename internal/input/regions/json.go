package regions

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/sheet"
)

// jsonStart does not take a title in brackets for JSON. It looks past comments, so that the error is about those.
var jsonStart = regexp.MustCompile(`\A(\s*(//|#).*\n)*\s*(\{\s*["}]|\[\s*[\[{\]])`)

// A member is a JSON value with its key. Unlike a map, it keeps lines and repeated keys.
type member struct {
	key  string
	line int
	// opens is { or [ for a value with members. Any other has text.
	opens   json.Delim
	members []member
	text    string
}

func (m member) isScalar() bool { return m.opens == 0 }

// holdsRecords reports whether all members are objects of plain values, with a number among them.
func (m member) holdsRecords() bool {
	number := false
	for _, record := range m.members {
		if record.opens != '{' || slices.ContainsFunc(record.members, func(v member) bool { return !v.isScalar() }) {
			return false
		}
		number = number || slices.ContainsFunc(record.members, func(v member) bool { return sheet.IsNumber(v.text) })
	}
	return number
}

// readJSON reads {"from": {"to": 12.5}} or [{"from": "a", "to": "b", "rtt": 12.5}], wherever in the file that is.
func (d *draft) readJSON(text string) {
	d.point = true
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); bad {
		d.skip(position{line: 1 + strings.Count(text[:syntax.Offset], "\n")}, "is not valid JSON: %v", syntax)
		return
	}
	reader := jsonReader{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	reader.UseNumber()
	switch tables := d.findTables(reader.value("")); {
	case len(tables) == 0:
		d.skip(position{}, `is JSON, and holds no table like {"Oslo": {"Rome": 40}} or [{"from": "Oslo", "to": "Rome", "rtt": 40}]`)
	case len(tables) > 1:
		d.skip(position{line: tables[1].line}, "%.60q and %.60q both hold tables of numbers; keep one table, with one number for each pair of regions", tables[0].key, tables[1].key)
	case tables[0].opens == '{':
		d.readNested(tables[0])
	default:
		d.readRecords(tables[0])
	}
}

// findTables takes all that lies outside them for notes.
func (d *draft) findTables(m member) (tables []member) {
	d.notes = append(d.notes, note{position{line: m.line}, []string{strings.TrimSpace(m.key + " " + m.text)}})
	if m.holdsRecords() {
		return []member{m}
	}
	for _, inner := range m.members {
		tables = append(tables, d.findTables(inner)...)
	}
	return tables
}

// readNested sorts the regions by name, since the order of an object's keys means nothing and differs between downloads.
func (d *draft) readNested(table member) {
	all := slices.Clone(table.members)
	for _, row := range table.members {
		all = append(all, row.members...)
	}
	slices.SortStableFunc(all, func(a, b member) int { return cmp.Compare(a.key, b.key) })
	for _, m := range all {
		if _, ok := d.region(position{line: m.line}, m.key); !ok {
			return
		}
	}
	for _, row := range table.members {
		for _, m := range row.members {
			d.cells = append(d.cells, cell{position{line: m.line}, d.names.find(row.key), d.names.find(m.key), m.text})
		}
	}
}

// readRecords reads a list of objects as a table with a row for each pair, whose header has the keys of the first.
func (d *draft) readRecords(table member) {
	p := pairs{header: sheet.Row{Line: table.line}}
	for _, m := range table.members[0].members[:min(len(table.members[0].members), maxRegions)] {
		p.header.Cells, p.header.Width = append(p.header.Cells, m.key), p.header.Width+1
	}
	if p.from, p.to = columnOf(p.header, fromColumn), columnOf(p.header, toColumn); p.from < 0 || p.to < 0 {
		d.skip(position{line: table.line}, `the objects of the list need the keys "from" and "to", and a number`)
		return
	}
	for _, record := range table.members {
		row := sheet.Row{Line: record.line, Cells: make([]string, p.header.Width), Width: p.header.Width}
		for _, m := range record.members {
			if i := slices.Index(p.header.Cells, m.key); i >= 0 {
				row.Cells[i] = m.text
			}
		}
		p.rows = append(p.rows, row)
	}
	d.readPairs(p)
}

// A jsonReader reads text that is known to be valid.
type jsonReader struct {
	*json.Decoder
	text         string
	line, offset int
}

func (r *jsonReader) value(key string) member {
	token, _ := r.Token()
	end := int(r.InputOffset())
	r.line, r.offset = r.line+strings.Count(r.text[r.offset:end], "\n"), end
	m := member{key: key, line: r.line}
	if m.opens, _ = token.(json.Delim); m.isScalar() {
		if token != nil {
			m.text = strings.TrimSpace(fmt.Sprint(token))
		}
		return m
	}
	for r.More() {
		key := ""
		if m.opens == '{' {
			key = r.value("").text
		}
		m.members = append(m.members, r.value(key))
	}
	_, _ = r.Token() // the closing bracket
	return m
}
