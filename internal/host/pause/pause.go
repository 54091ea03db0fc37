// Package pause holds the waits that an interrupt ends.
package pause

import (
	"context"
	"time"
)

// For returns nil after d, or why ctx has ended before that.
func For(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// leaveAfter lets work that heeds its context end by itself.
const leaveAfter = 300 * time.Millisecond

// Until returns the result of work. If ctx ends and work does not, it returns why ctx has ended, and leaves work running. That is
// for a process which is about to exit, and for work that writes to nothing which its caller reads.
func Until[T any](ctx context.Context, work func() T) (result T, err error) {
	done := make(chan T, 1)
	go func() { done <- work() }()
	select {
	case result = <-done:
		return result, nil
	case <-ctx.Done():
	}
	select {
	case result = <-done:
		return result, nil
	case <-time.After(leaveAfter):
		return result, context.Cause(ctx)
	}
}
