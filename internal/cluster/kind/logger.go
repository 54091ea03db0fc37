package kind

import (
	"fmt"
	"strings"

	"sigs.k8s.io/kind/pkg/log"
)

// A logger passes on the step that kind has begun, and drops the rest. Its errors are also returned.
type logger struct {
	log.NoopLogger
	report func(string)
}

func (l logger) V(level log.Level) log.InfoLogger {
	if level > 0 || l.report == nil {
		return log.NoopInfoLogger{}
	}
	return l
}

func (logger) Enabled() bool                      { return true }
func (l logger) Infof(format string, args ...any) { l.Info(fmt.Sprintf(format, args...)) }

func (l logger) Info(line string) {
	if step, ok := strings.CutPrefix(line, " • "); ok {
		l.report(strings.TrimRightFunc(step, func(r rune) bool { return r > '~' || strings.ContainsRune(" .\n", r) }))
	}
}
