package brokertest

import (
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// Linux and macOS give out ports from 32768 up, both to connections and to listeners that ask for any port.
// One below that is taken only by a program that names it.
const firstPort, ports = 20000, 10000

var portsTried atomic.Int64

// FreeAddress returns an address on loopback that nothing listens on, and that no other test gets until this one ends.
func FreeAddress(t *testing.T) string {
	t.Helper()
	for range ports {
		// Each process starts elsewhere and moves on, so that a late client of one test does not meet the next one's server.
		address := fmt.Sprintf("127.0.0.1:%d", firstPort+(int64(os.Getpid())*997+portsTried.Add(1))%ports)
		if claim(t, address) {
			return address
		}
	}
	t.Fatalf("no port from %d to %d is free", firstPort, firstPort+ports-1)
	return ""
}

// claim holds the UDP port of the same number as a lock, which the tests of other packages see too.
func claim(t *testing.T, address string) bool {
	t.Helper()
	lock, err := net.ListenPacket("udp", address)
	if err != nil {
		return false
	}
	t.Cleanup(func() { expect.NoError(t, lock.Close()) })
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}
