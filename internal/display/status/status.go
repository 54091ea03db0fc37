// Package status shows how a command is getting on: one line for each step, which ends in a tick or a cross.
package status

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/stealthdust/testbed/internal/display"
)

// logInterval is how often a long step reports where no line can be rewritten.
const logInterval = 15 * time.Second

// A Screen is where progress goes.
type Screen struct {
	io.Writer
	// Width is that of a terminal, on which the current step is shown in place. Elsewhere it is 0.
	Width int
}

// On returns the screen that writes to w.
func On(w io.Writer) Screen {
	screen := Screen{Writer: w}
	if file, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			screen.Width = width
		}
	}
	return screen
}

// Show writes a line on a terminal that the next one replaces, and nothing elsewhere.
func (s Screen) Show(text string) {
	if s.Width > 0 {
		line := []rune("… " + text)
		s.Clear()
		fmt.Fprint(s, string(line[:min(len(line), s.Width-1)]))
	}
}

// Clear takes back what Show wrote.
func (s Screen) Clear() {
	if s.Width > 0 {
		fmt.Fprint(s, "\r\x1b[K")
	}
}

// Step runs work, which may report its progress from any goroutine, and returns its error.
func (s Screen) Step(name string, work func(report func(detail string)) error) error {
	var mu sync.Mutex
	start, over := time.Now(), false
	logged := start
	s.Show(name)
	err := work(func(detail string) {
		mu.Lock()
		defer mu.Unlock()
		if over {
			return
		}
		if s.Show(name + ": " + display.Line(detail)); s.Width == 0 && time.Since(logged) > logInterval {
			logged = time.Now()
			fmt.Fprintf(s, "… %s: %s\n", name, display.Line(detail))
		}
	})
	mu.Lock()
	defer mu.Unlock()
	over = true
	s.Clear()
	mark := "✓"
	if err != nil {
		mark = "✗"
	}
	fmt.Fprintf(s, "%s %s (%v)\n", mark, name, time.Since(start).Round(100*time.Millisecond))
	return err
}
