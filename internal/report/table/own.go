package table

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// Own returns what each contender has for the keys in which they are meant to differ, or nil if there are no cases
// and no such keys. It has only those swept keys that the values depend on.
func Own(s *pooled.Sweep) *Table {
	own := s.OwnKeys()
	if own == nil && !s.HasCases() {
		return nil
	}
	spell := func(p *pooled.Point, keys []string) string {
		return fmt.Sprintf("%q", seq.Map(append([]string{pooled.ProtocolKey}, keys...), func(key string) string { return p.Value(key).Text }))
	}
	// distinct keeps the first point of each contender that has some values for the keys.
	distinct := func(keys []string) pooled.Points {
		seen := map[string]bool{}
		return seq.Filter(s.Points, func(p *pooled.Point) bool {
			text := spell(p, keys)
			first := !seen[text]
			seen[text] = true
			return first
		})
	}
	keys := s.Keys
	for _, key := range slices.Backward(s.Keys) {
		if rest := seq.Without(keys, key); len(distinct(rest)) == len(distinct(slices.Concat(rest, own))) {
			keys = rest
		}
	}
	fields := seq.Map(keys, keyField)
	fields = append(fields, words(contenderHeading(s), label(pooled.ProtocolKey)))
	if s.HasCases() {
		fields = append(fields, words(pooled.ProtocolKey, func(p *pooled.Point) string { return format.Text(string(p.Params.Protocol)) }))
	}
	for _, key := range own {
		fields = append(fields, field{Column: keyField(key).Column, cell: func(p *pooled.Point) Cell {
			if p.Params.Ignores(key) && key != pooled.ClockKey {
				return Cell{Text: format.Dash}
			}
			return Cell{Text: p.Value(key).Label()}
		}})
	}
	t := &Table{Columns: seq.Map(fields, func(f field) Column { return f.Column })}
	rows := distinct(keys)
	for _, p := range slices.Concat(seq.Map(s.Contenders(), rows.Of)...) {
		t.Rows = append(t.Rows, Row{Cells: seq.Map(fields, func(f field) Cell { return f.cell(p) })})
	}
	t.Legend = append(glossary(s, keys, own...), "These are the values that each series has of its own. A dash stands for a key that the protocol does not read, or sets for itself.")
	return t
}
