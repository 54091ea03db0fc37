package padded

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestAnySliceComesBackAsItWas(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var b []byte
		for range rapid.IntRange(0, 3).Draw(t, "runs") {
			b = append(b, rapid.SliceOfN(rapid.Byte(), 0, 20).Draw(t, "data")...)
			b = append(b, make([]byte, rapid.IntRange(0, 700).Draw(t, "zeros"))...)
		}
		want, trimmed := bytes.Clone(b), Trim(b)
		if needed := len(bytes.TrimRight(b, "\x00")); len(trimmed.Data) >= needed+8 {
			t.Fatalf("%d bytes are kept where %d are needed", len(trimmed.Data), needed)
		}
		clear(b)
		start := rapid.IntRange(0, len(b)).Draw(t, "start")
		end := rapid.IntRange(start, len(b)).Draw(t, "end")
		slice, used := trimmed.Slice(start, end), bytes.Repeat([]byte{1}, 1+len(b))
		if !bytes.Equal(trimmed.Expand(), want) || !bytes.Equal(slice.AppendTo(used[:1])[1:], want[start:end]) {
			t.Fatalf("%x is kept as %+v, and its bytes from %d to %d as %+v", want, trimmed, start, end, slice)
		}
	})
}
