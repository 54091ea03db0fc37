package regions

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
)

// FuzzRegions checks that a table is square and in range, and that its numbers read back with points and with decimal commas.
func FuzzRegions(f *testing.F) {
	f.Add(clean)
	files := spellings()
	maps.Copy(files, forms)
	for _, how := range slices.Sorted(maps.Keys(files)) {
		f.Add(files[how])
	}
	f.Fuzz(func(t *testing.T, file string) {
		table, err := Parse("x.csv", []byte(file), false)
		if err != nil {
			lines := strings.Split(err.Error(), "\n")
			for _, text := range lines {
				if !strings.HasPrefix(text, "x.csv:") || len(text) > 20_000 || strings.ContainsFunc(text, unicode.IsControl) || len(lines) > maxFaults+1 {
					t.Fatalf("the error %q lacks the file, is too long or is not printable", err)
				}
			}
			return
		}
		regions := len(table.Names)
		if regions == 0 || regions > maxRegions || len(table.RoundTripMs) != regions {
			t.Fatalf("%d regions have %d rows", regions, len(table.RoundTripMs))
		}
		var header, rows strings.Builder
		for i, row := range table.RoundTripMs {
			if len(row) != regions || slices.Min(row) < unknown || !(slices.Max(row) <= maxMs) || row[i] < 0 {
				t.Fatalf("one of %d regions has the row %v", regions, row)
			}
			fmt.Fprintf(&header, ",r%d", i)
			fmt.Fprintf(&rows, "\nr%d", i)
			for _, ms := range row {
				if rows.WriteString(","); ms != unknown {
					rows.WriteString(strconv.FormatFloat(ms, 'e', -1, 64))
				}
			}
		}
		plain := header.String() + rows.String()
		for _, file := range []string{plain, strings.NewReplacer(",", ";", ".", ",").Replace(plain)} {
			if again, err := Parse("x.csv", []byte(file), false); err != nil || !reflect.DeepEqual(again.RoundTripMs, table.RoundTripMs) {
				t.Fatalf("%v reads back as %v, with the error %v", table, again, err)
			}
		}
	})
}
