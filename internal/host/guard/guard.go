// Package guard turns a panic in a plugin's code into an error, so that it ends one trial and not the process.
package guard

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// Do calls do, and returns its error or its panic.
func Do(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = Panic(cause)
		}
	}()
	return do()
}

// Panic describes what recover has returned, and where that was raised. The deferred function must call it. It leaves
// out the files' folders, since results are published.
func Panic(cause any) error {
	const shown = 3
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	var places []string
	for more := true; more && len(places) < shown; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			places = append(places, fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), path.Base(frame.File), frame.Line))
		}
	}
	return fmt.Errorf("panic: %v, in %s", cause, strings.Join(places, ", called from "))
}
