package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// A command has so long to finish after Ctrl-C, and after a signal that no person waits behind. The process then
// ends without it, which is safe since every file is written whole or not at all.
const keyboardGrace, signalGrace = 1400 * time.Millisecond, 20 * time.Second

// An ending is what a command tells Main about being interrupted.
type ending struct {
	// cleanUp has an element during a clean-up, which must not be cut short, and once Main has given up.
	cleanUp chan struct{}
	advice  atomic.Value
	grace   time.Duration
}

func newEnding() *ending { return &ending{cleanUp: make(chan struct{}, 1), grace: keyboardGrace} }

type endingKey struct{}

// listen returns a context that the first interrupt, SIGTERM or hang-up ends. A second interrupt ends the process.
func (e *ending) listen() (context.Context, context.CancelFunc) {
	requests := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		requests = append(requests, syscall.SIGHUP)
	}
	pressed := make(chan os.Signal, 1)
	signal.Notify(pressed, os.Interrupt)
	asked, stop := signal.NotifyContext(context.Background(), requests...)
	ctx, finish := context.WithCancelCause(context.WithValue(context.Background(), endingKey{}, e))
	context.AfterFunc(asked, func() {
		// A terminal that closes hangs up twice, which must not cut the clean-up short.
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
		stop()
		signal.Stop(pressed)
		if len(pressed) == 0 {
			e.grace = signalGrace
		}
		finish(context.Cause(asked))
	})
	return ctx, stop
}

// await returns the command's exit code, or false if its time has run out after an interrupt.
func (e *ending) await(ctx context.Context, exited <-chan int) (code int, ok bool) {
	select {
	case code := <-exited:
		return code, true
	case <-ctx.Done():
	}
	for {
		select {
		case code := <-exited:
			return code, true
		case <-time.After(e.grace):
		}
		select {
		case e.cleanUp <- struct{}{}:
			return 0, false
		default: // The time begins again when the clean-up is over.
			e.cleanUp <- struct{}{}
			<-e.cleanUp
		}
	}
}

// farewell does not wait for a stream that is blocked.
func (e *ending) farewell(stderr io.Writer, name string) {
	const timeout = 100 * time.Millisecond
	advice, _ := e.advice.Load().(string)
	written := make(chan struct{})
	go func() {
		defer close(written)
		fmt.Fprintf(stderr, "\n%s: interrupted\n%s", name, advice)
	}()
	select {
	case <-written:
	case <-time.After(timeout):
	}
}

// Advise sets the line to print if an interrupt ends the process before the command has returned.
func Advise(command *cobra.Command, line string) {
	if e, ok := command.Context().Value(endingKey{}).(*ending); ok {
		e.advice.Store(line + "\n")
	}
}

// CleansUp marks a stretch, until done is called, in which an interrupt must wait for the command to undo what it has made in
// a cluster. The user is told so at once.
func CleansUp(command *cobra.Command) (done func()) {
	ctx := command.Context()
	e, ok := ctx.Value(endingKey{}).(*ending)
	if !ok {
		return func() {}
	}
	e.cleanUp <- struct{}{}
	stop := context.AfterFunc(ctx, func() {
		fmt.Fprintln(command.ErrOrStderr(), "\nInterrupted. Cleaning up the cluster, which can take a few minutes. A second Ctrl-C leaves it as it is.")
	})
	return func() {
		stop()
		<-e.cleanUp
	}
}
