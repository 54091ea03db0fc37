package cli

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAnInterruptWaitsForACleanUpAndForNothingElse(t *testing.T) {
	for _, cleaning := range []time.Duration{0, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			e, said := newEnding(), make(lines, 1)
			ctx, interrupt := context.WithCancel(context.WithValue(t.Context(), endingKey{}, e))
			if command := (&cobra.Command{}); cleaning > 0 {
				command.SetContext(ctx)
				command.SetErr(said)
				time.AfterFunc(cleaning, CleansUp(command))
			}
			interrupt()
			start := time.Now()
			if _, ok := e.await(ctx, nil); ok || time.Since(start) < cleaning || time.Since(start) > cleaning+2*time.Second {
				t.Errorf("with a clean-up of %v the command was left after %v", cleaning, time.Since(start))
			}
			if cleaning > 0 {
				expect.Text(t, <-said, "Cleaning up the cluster")
			}
		})
	}
}

type lines chan string

func (l lines) Write(text []byte) (int, error) {
	l <- string(text)
	return len(text), nil
}
