// Package pause is a sleep that an interrupt ends.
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
