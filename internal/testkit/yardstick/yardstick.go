// Package yardstick gives a benchmark's times in E, the time of one crypto/ed25519 verification.
package yardstick

import (
	"crypto/ed25519"
	"testing"
	"time"
)

// InE returns a time in the E of this moment, so call it right after the work that was timed.
func InE(b *testing.B, took time.Duration) float64 {
	const rounds = 1000
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	public, signature := key.Public().(ed25519.PublicKey), ed25519.Sign(key, nil)
	start := time.Now()
	for range rounds {
		if !ed25519.Verify(public, nil, signature) {
			b.Fatal("Ed25519 refused its own signature")
		}
	}
	return rounds * took.Seconds() / time.Since(start).Seconds()
}
