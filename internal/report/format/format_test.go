package format

import (
	"math"
	"testing"
)

func TestNumbers(t *testing.T) {
	for i, c := range []struct{ got, want string }{
		{Number(0), "0"}, {Number(0.012345), "0.0123"}, {Number(5), "5.00"}, {Number(9.996), "10.0"},
		{Number(99.96), "100"}, {Number(115200.4), "115200"}, {Number(math.NaN()), Dash},
		{Count(50), "50"}, {Count(49.5), "49.5"}, {Count(math.NaN()), Dash},
		{Percent(0), "0%"}, {Percent(0.01), "<0.1%"}, {Percent(2.5), "2.5%"}, {Percent(99.99), ">99.9%"},
		{Percent(100), "100%"}, {Percent(math.NaN()), Dash},
		{Chance(0), "0%"}, {Chance(4.1e-7), "4.1e-05%"}, {Chance(0.00153), "0.15%"}, {Chance(0.5), "50.0%"}, {Chance(math.NaN()), Dash},
		{Points(2.54), "+2.5"}, {Points(-1), "-1.0"}, {Points(math.NaN()), Dash},
	} {
		if c.got != c.want {
			t.Errorf("case %d: got %q, want %q", i, c.got, c.want)
		}
	}
}

func TestTextEscapesOnlyWhatIsNotPrinted(t *testing.T) {
	got := Text("é 日本'\x1b[2J\r\n\u009b\u202e\u2028\x9b")
	if want := `é 日本'\x1b[2J\r\n\u009b\u202e\u2028` + "\ufffd"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
