package link_test

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/link"
)

func TestAPipeCarriesOneFrameAtATimeAndSavesNoIdleTime(t *testing.T) {
	const ms = time.Millisecond
	pipe := link.Pipe{Rate: 8_000_000} // a kilobyte in a millisecond
	for _, c := range []struct {
		ready       time.Duration
		bytes       int
		first, last time.Duration
	}{
		{5 * ms, 2000, 5 * ms, 7 * ms},
		{5 * ms, 1000, 7 * ms, 8 * ms},
		{6 * ms, 3000, 8 * ms, 11 * ms},
		{50 * ms, 1000, 50 * ms, 51 * ms},
	} {
		if first, last := pipe.Pass(c.ready, c.bytes); first != c.first || last != c.last {
			t.Errorf("%+v passed from %v to %v", c, first, last)
		}
	}
	if first, last := new(link.Pipe).Pass(ms, 1<<30); first != ms || last != ms {
		t.Errorf("with no limit, a frame passed from %v to %v", first, last)
	}
}
