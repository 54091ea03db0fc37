// Package cli is what the four commands share. Results go to standard output, and all else to standard error.
//
// Each command has a package of its own below this one, so that a validator links neither a NATS server
// nor a Kubernetes client. Hundreds of them run on one machine.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// The exit codes.
const (
	exitOK       = 0
	exitFailure  = 1
	exitBadInput = 2
)

// Main registers the plugins, runs a command as this process, and returns its exit code. The first interrupt or hang-up
// asks the command to finish, and Main returns without it if that takes long. A second interrupt ends the process.
func Main(command *cobra.Command, plugins ...plugin.Plugin) int {
	if err := registry.Add(plugins...); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", command.Name(), display.Lines(err.Error()))
		return exitBadInput
	}
	// A write to a closed pipe then fails, and does not end the process. Children would inherit signal.Ignore.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	name, e, exited := command.Name(), newEnding(), make(chan int, 1)
	ctx, stop := e.listen()
	defer stop()
	go func() { exited <- Run(ctx, command, os.Args[1:], os.Stdout, os.Stderr) }()
	code, ok := e.await(ctx, exited)
	if !ok {
		e.farewell(os.Stderr, name)
		return exitFailure
	}
	return code
}

// Execute runs a command with the given arguments and streams, and returns the subcommand that ran with its error.
func Execute(ctx context.Context, command *cobra.Command, args []string, stdout, stderr io.Writer) (*cobra.Command, error) {
	command.SetArgs(append([]string{}, args...)) // Given nil, cobra would read the process's own.
	command.SetOut(outlet{stdout})
	command.SetErr(stderr)
	command.SilenceErrors, command.SilenceUsage = true, true
	command.CompletionOptions.DisableDefaultCmd = true
	return command.ExecuteContextC(ctx)
}

// Run is Execute that prints the error, and returns the exit code.
func Run(ctx context.Context, command *cobra.Command, args []string, stdout, stderr io.Writer) int {
	ran, err := Execute(ctx, command, args, stdout, stderr)
	if err == nil {
		return exitOK
	}
	fmt.Fprintf(stderr, "%s: %v\n", command.Name(), display.Lines(credentials.ReplaceAllString(err.Error(), "://")))
	exit, ok := errors.AsType[*exitError](err)
	if !ok { // It is cobra's, about flags or arguments.
		fmt.Fprintf(stderr, "See '%s --help'.\n", ran.CommandPath())
		return exitBadInput
	}
	return exit.code
}

// An outlet is a standard output whose reader may leave once it has seen enough, as head does.
type outlet struct{ io.Writer }

func (o outlet) Write(data []byte) (int, error) {
	n, err := o.Writer.Write(data)
	if errors.Is(err, syscall.EPIPE) {
		return len(data), nil
	}
	return n, err
}

// credentials matches the password or token of a URL that was typed in the wrong place, and that an
// error would repeat.
var credentials = regexp.MustCompile(`://\S*@`)

type exitError struct {
	error
	code int
}

// BadInput marks an error as the fault of the arguments, or of a file that they name.
func BadInput(err error) error { return &exitError{error: err, code: exitBadInput} }

// Action turns a command's body into cobra's. Its errors are failures unless they are marked.
func Action(body func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		err := body(command, args)
		if _, marked := errors.AsType[*exitError](err); err == nil || marked {
			return err
		}
		return &exitError{error: err, code: exitFailure}
	}
}
