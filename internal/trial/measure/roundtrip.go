package measure

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/display"
)

// A round trip is far from the one asked for if it differs by more than both of these.
const (
	roundTripShare = 0.25
	roundTripSlack = 10 * time.Millisecond
)

// A RoundTrip is that of a link, as the experiment asks for it and as it was before the load began.
type RoundTrip struct{ Asked, Measured time.Duration }

// Far reports whether the link is not the one that the experiment describes. A delay of zero asks for
// the real network, whatever that takes.
func (r RoundTrip) Far() bool {
	return r.Asked > 0 && (r.Measured-r.Asked).Abs() > max(roundTripSlack, time.Duration(roundTripShare*float64(r.Asked)))
}

func (r RoundTrip) String() string {
	return fmt.Sprintf("a round trip took %.1f ms before the load, where the experiment asks for %.1f ms",
		display.Milliseconds(r.Measured), display.Milliseconds(r.Asked))
}
