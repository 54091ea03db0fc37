package vrfbench

import (
	"crypto/ed25519"
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
)

// timeCalls returns the CPU time that this process takes for work(first), work(first+1) and so on.
func timeCalls(first, calls int, work func(i int) error) (time.Duration, error) {
	start, err := usage.ReadProcess()
	for i := 0; err == nil && i < calls; i++ {
		err = work(first + i)
	}
	if err != nil {
		return 0, err
	}
	end, err := usage.ReadProcess()
	return end.CPU - start.CPU, err
}

// ed25519Timer returns a function that measures E, for a slice each time.
func ed25519Timer(slice time.Duration) func() (time.Duration, error) {
	key, message := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), make([]byte, 32)
	public, signature := ed25519.PublicKey(key[ed25519.SeedSize:]), ed25519.Sign(key, message)
	verify := func(int) error {
		if !ed25519.Verify(public, message, signature) {
			return errors.New("crypto/ed25519 refused its own signature")
		}
		return nil
	}
	measure := func(calls int) (time.Duration, error) { return timeCalls(0, calls, verify) }
	return func() (time.Duration, error) {
		// A process that has just waited for Node is slow for a while, and too high an E would flatter that turn.
		if _, err := bench.Repeat(slice, measure); err != nil {
			return 0, err
		}
		return bench.Repeat(slice, measure)
	}
}
