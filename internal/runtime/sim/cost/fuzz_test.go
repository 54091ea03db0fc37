package cost

import (
	"strings"
	"testing"
	"unicode"
)

// FuzzCosts checks that a table keeps to the limits and reads back from its own encoding. The seeds have one row for
// each operation that is required, to be short.
func FuzzCosts(f *testing.F) {
	short := &Table{}
	for op := range BandersnatchRing {
		short.Set(op, int(op), 1_234_567)
	}
	clean := string(short.Encode())
	f.Add(clean)
	f.Add("sep=;\r\nTitle\r\n" + strings.NewReplacer(",", ";", "1234567", "1.234.567").Replace(clean) + "SIGN;2.048;1,5 µs\n")
	f.Add("# a, \"b\n" + strings.ReplaceAll(clean, ",", "\t") + "\"frame\" \t1e3\t2 ms\t\n")
	f.Fuzz(func(t *testing.T, file string) {
		table, err := Parse("x.csv", []byte(file))
		if err != nil {
			if text := err.Error(); !strings.HasPrefix(text, "x.csv") || len(text) > 1000 || strings.ContainsFunc(text, unicode.IsControl) {
				t.Fatalf("the error %q lacks the file, is too long or is not printable", text)
			}
			return
		}
		for op, curve := range table.curves {
			for _, p := range curve {
				if p.size < 0 || p.size > maxSize || p.cost < 0 || p.cost > maxCost || table.Of(Op(op), int(p.size)) != p.cost {
					t.Fatalf("%s has the point %v, and costs %v there", Op(op), p, table.Of(Op(op), int(p.size)))
				}
			}
		}
		if again, err := Parse("x.csv", table.Encode()); err != nil || again.Hash() != table.Hash() {
			t.Fatalf("the table reads back as another, or with the error %v", err)
		}
	})
}
