package brokertest

import (
	"net"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAnAddressThatIsPromisedOrInUseIsNotGivenOut(t *testing.T) {
	listener, err := net.Listen("tcp", broker.Loopback)
	expect.NoError(t, err)
	t.Cleanup(func() { expect.NoError(t, listener.Close()) })
	for _, address := range []string{FreeAddress(t), listener.Addr().String()} {
		if claim(t, address) {
			t.Errorf("%s was given out", address)
		}
	}
}
