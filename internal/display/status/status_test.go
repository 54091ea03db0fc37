package status_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/display/status"
)

func TestAStepIsOneLineInALogAndIsRewrittenOnATerminal(t *testing.T) {
	failure := errors.New("no")
	for width, want := range map[int]string{
		0:  `^✗ Starting \(.*s\)\n$`,
		20: "^\r\x1b\\[K… Starting\r\x1b\\[K… Starting: 1 \\[2J o\r\x1b\\[K✗ Starting \\(.*s\\)\n$",
	} {
		var out strings.Builder
		var late func(string)
		err := status.Screen{Writer: &out, Width: width}.Step("Starting", func(report func(string)) error {
			report("1\n\x1b[2J of 200 pods")
			late = report
			return failure
		})
		if late("too late"); !errors.Is(err, failure) || !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("width %d: got %q and %v", width, &out, err)
		}
	}
}
