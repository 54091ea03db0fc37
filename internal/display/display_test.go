package display_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/display"
)

func TestNoControlReachesTheTerminal(t *testing.T) {
	const hostile = "é 日本\x1b[2J\r\n\tb\u009b\u202e\rc"
	for name, c := range map[string]struct{ got, want string }{
		"Line":    {display.Line(hostile), "é 日本 [2J b c"},
		"Lines":   {display.Lines(hostile), "é 日本\ufffd[2J\n\tb\ufffd\ufffd\ufffdc"},
		"Escaped": {display.Escaped(hostile), `é 日本\x1b[2J\r\n\tb\u009b\u202e\rc`},
	} {
		if c.got != c.want {
			t.Errorf("%s gives %q, want %q", name, c.got, c.want)
		}
	}
}
