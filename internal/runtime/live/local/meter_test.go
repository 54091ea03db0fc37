//go:build unix

package local_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/pprof/profile"
	"golang.org/x/sys/unix"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

var profiles = flag.String("profiles", "", "a `folder` for the CPU profile of each benchmark's larger trial")

// A bill is CPU time in E, the time of one Ed25519 verification.
type bill struct{ total, crypto float64 }

// each returns what one of so many further operations added to an earlier bill.
func (b bill) each(earlier bill, operations int) bill {
	return bill{(b.total - earlier.total) / float64(operations), (b.crypto - earlier.crypto) / float64(operations)}
}

// meter returns what the whole process spends while work runs: nodes, broker, orchestrator, collector and kernel.
func meter(b *testing.B, work func()) bill {
	var recorded bytes.Buffer
	if err := pprof.StartCPUProfile(&recorded); err != nil {
		b.Fatalf("%v; use -profiles in place of -cpuprofile", err)
	}
	defer pprof.StopCPUProfile()
	before, stop := cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID), startYardstick(b.Context())
	work()
	yardstick := stop()
	spent := cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID) - before - yardstick.spent
	pprof.StopCPUProfile()
	if *profiles != "" {
		name := strings.ReplaceAll(b.Name(), "/", "-") + ".pprof"
		expect.NoError(b, os.WriteFile(filepath.Join(*profiles, name), recorded.Bytes(), 0o644))
	}
	p, err := profile.Parse(&recorded)
	expect.NoError(b, err)
	total := float64(spent) / float64(yardstick.e)
	b.Logf("%v of CPU time, and E is %v", spent.Round(time.Millisecond), yardstick.e)
	return bill{total, total * cryptoShare(p)}
}

func cpuTime(clock int32) time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(clock, &t); err != nil {
		panic(err)
	}
	return time.Duration(t.Nano())
}

// A yardstick is the mean of E over a stretch of time, and the CPU time that it took to find that.
type yardstick struct{ e, spent time.Duration }

const yardstickLabel = "yardstick"

// startYardstick times verifications in short bursts until stop is called, since a host's speed drifts within seconds.
func startYardstick(ctx context.Context) (stop func() yardstick) {
	const warmup, burst, pause = 5, 15, 100 * time.Millisecond
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	public, signature := key.Public().(ed25519.PublicKey), ed25519.Sign(key, nil)
	verify := func(times int) time.Duration {
		before := cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
		for range times {
			ed25519.Verify(public, nil, signature)
		}
		return cpuTime(unix.CLOCK_THREAD_CPUTIME_ID) - before
	}
	ctx, cancel := context.WithCancel(ctx)
	result := make(chan yardstick, 1)
	go pprof.Do(ctx, pprof.Labels(yardstickLabel, "yes"), func(ctx context.Context) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		start := cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
		var timed, count time.Duration
		for ; count == 0 || ctx.Err() == nil; time.Sleep(pause) {
			verify(warmup) // Cold caches would make E longer, and every figure smaller.
			timed, count = timed+verify(burst), count+burst
		}
		result <- yardstick{e: timed / count, spent: cpuTime(unix.CLOCK_THREAD_CPUTIME_ID) - start}
	})
	return func() yardstick {
		cancel()
		return <-result
	}
}

// cryptoShare returns the share of the samples that fell inside a cryptographic primitive. Allocating and collecting
// count as outside, whoever asked for them, and so does the part of a proof that is above the group.
func cryptoShare(p *profile.Profile) float64 {
	libraries := []string{
		"crypto/", "golang.org/x/crypto/", "filippo.io/edwards25519", "github.com/oasisprotocol/curve25519-voi/",
		"github.com/cloudflare/circl/", "github.com/consensys/gnark-crypto/", "github.com/stealthdust/testbed/internal/crypto/ristretto.",
	}
	var inside, all int64
	for _, sample := range p.Sample {
		if sample.Label[yardstickLabel] != nil {
			continue
		}
		all += sample.Value[0]
		if calls(sample, libraries...) && !calls(sample, "runtime.mallocgc", "runtime.newstack") {
			inside += sample.Value[0]
		}
	}
	return float64(inside) / float64(all)
}

// calls reports whether the name of a function on the sample's stack has one of the prefixes.
func calls(sample *profile.Sample, prefixes ...string) bool {
	return slices.ContainsFunc(sample.Location, func(location *profile.Location) bool {
		return slices.ContainsFunc(location.Line, func(line profile.Line) bool {
			return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line.Function.Name, prefix) })
		})
	})
}
