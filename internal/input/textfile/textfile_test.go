package textfile

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
)

func TestEveryEncodingGivesTheSameLines(t *testing.T) {
	const want = "São\nµs\n"
	for how, file := range textfiletest.Saved(want) {
		got, err := Decode([]byte(file))
		if err != nil || strings.Join(strings.Fields(got), "\n")+"\n" != want || strings.Contains(got, "\r") {
			t.Errorf("%s gives %q and %v, want %q", how, got, err, want)
		}
	}
	for file, want := range map[string]string{
		"\x93a\x94 \x80":           "“a” €",
		"\xff\xfe\x3d\xd8\x2c\xdd": "🔬",
		"```yaml\na\n```":          "\na\n",
		"":                         "",
	} {
		if got, err := Decode([]byte(file)); err != nil || got != want {
			t.Errorf("%q gives %q and %v, want %q", file, got, err, want)
		}
	}
}

func TestWhatIsNoTextNamesItsKind(t *testing.T) {
	for file, want := range map[string]string{
		"PK\x03\x04" + strings.Repeat("x", MaxBytes): ".xlsx",
		"\xd0\xcf\x11\xe0\xa1\xb1":                   ".xls,",
		"%PDF-1.7":                                   "PDF",
		"\x1f\x8b\x08":                               "gzip",
		"\xff\xfe\x00\x00a\x00\x00\x00":              "UTF-32",
		"\xff\xfea\x00b":                             "cut short",
		"\xff\xfea\x00\x3d\xd8":                      "cut short",
		"a: 1\nb\x00:\x00":                           "line 2 has a NUL",
		"\x00\x00\x00\x00":                           "line 1 has a NUL",
	} {
		if _, err := Decode([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v, want %s", file, err, want)
		}
	}
}

func TestAnEndlessFileIsRefused(t *testing.T) {
	if _, err := Read("/dev/zero"); err == nil || !strings.HasPrefix(err.Error(), "/dev/zero: is larger than the limit") {
		t.Errorf("got %v, want the limit", err)
	}
}
