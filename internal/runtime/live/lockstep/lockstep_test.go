package lockstep

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/wire"
)

func TestAStampComesBackAndFitsItsRoom(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent, got stampedFrame
		sent.window, sent.arrives = rapid.Uint64().Draw(t, "window"), time.Duration(rapid.Int64Min(0).Draw(t, "arrives"))
		sent.Cover, sent.Bytes = rapid.Bool().Draw(t, "cover"), make([]byte, rapid.IntRange(1, 1<<20).Draw(t, "bytes"))
		data := wire.Encode(sent.code)
		if err := wire.Decode(data, got.code); err != nil || !reflect.DeepEqual(got, sent) || len(data) > len(sent.Bytes)+StampBytes {
			t.Fatalf("a frame of %d bytes took %d, and came back as one of %d for %v: %v", len(sent.Bytes), len(data), len(got.Bytes), got.arrives, err)
		}
	})
}

func TestAWindowTakesTheFramesOfEarlierOnesOnly(t *testing.T) {
	b := mailbox{news: make(chan struct{}, 1)}
	var taken []uint64
	collect := func(g grant) uint64 {
		return b.collect(g, time.Millisecond, nil, func(l stampedFrame) { taken = append(taken, l.window) })
	}
	for _, window := range []uint64{1, 3, 2, 3} {
		b.put(stampedFrame{window: window})
	}
	// The two of the running window must not stand in for the one that is missing.
	if missing := collect(grant{window: 3, frames: 3}); missing != 1 || !slices.Equal(taken, []uint64{1, 2}) {
		t.Errorf("%d frames are missing after those of the windows %v", missing, taken)
	}
	b.put(stampedFrame{window: 2})
	if missing := collect(grant{window: 7, frames: 5}); missing != 0 || !slices.Equal(taken, []uint64{1, 2, 3, 3, 2}) {
		t.Errorf("%d frames are missing after those of the windows %v", missing, taken)
	}
}
