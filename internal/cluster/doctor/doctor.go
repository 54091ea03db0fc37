// Package doctor says what a machine or a cluster lacks for a run, and how to fix that. It changes nothing.
package doctor

import (
	"errors"
	"fmt"
	"io"
)

// A Level is how much a finding matters.
type Level int

// The levels.
const (
	OK Level = iota
	// Unknown marks what could not be looked at.
	Unknown
	// Warning marks what may spoil a run.
	Warning
	// Failure marks what would.
	Failure
)

// A Finding is the outcome of one check.
type Finding struct {
	Level Level
	Text  string
	// Fix says what to do, unless the level is OK.
	Fix string
}

func (f Finding) String() string {
	line := [...]string{OK: "✓", Unknown: "?", Warning: "!", Failure: "✗"}[f.Level] + " " + f.Text
	if f.Level != OK && f.Fix != "" {
		line += "\n    fix: " + f.Fix
	}
	return line
}

// Findings are those of several checks.
type Findings []Finding

// Print writes those at the given levels.
func (fs Findings) Print(w io.Writer, lowest, highest Level) {
	for _, f := range fs {
		if f.Level >= lowest && f.Level <= highest {
			fmt.Fprintln(w, f)
		}
	}
}

// Err returns the failures, with their fixes.
func (fs Findings) Err() error {
	var errs []error
	for _, f := range fs {
		if f.Level == Failure {
			errs = append(errs, errors.New(f.String()[len("✗ "):]))
		}
	}
	return errors.Join(errs...)
}
