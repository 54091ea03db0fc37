package cli_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
)

func TestAnErrorCannotSteerTheTerminal(t *testing.T) {
	command := &cobra.Command{Use: "it", RunE: cli.Action(func(*cobra.Command, []string) error {
		return errors.New("é\x1b[2J\u009b\u202e\r!\r\n\tline 2")
	})}
	var stderr strings.Builder
	cli.Run(t.Context(), command, nil, io.Discard, &stderr)
	if got, want := stderr.String(), "it: é\ufffd[2J\ufffd\ufffd\ufffd!\n\tline 2\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
