// Package relay passes TCP connections on. Kubernetes forwards a port to a pod and to nothing else, so
// the orchestrator reaches a NATS server that only the cluster can see by way of a relay in a pod.
package relay

import (
	"io"
	"net"
	"time"
)

const dialTimeout = 3 * time.Second

// Listen joins each connection to address with one to the first of targets that answers, until the
// listener is closed.
func Listen(address string, targets []string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go forward(conn, targets)
		}
	}()
	return listener, nil
}

func forward(conn net.Conn, targets []string) {
	for _, target := range targets {
		if far, err := net.DialTimeout("tcp", target, dialTimeout); err == nil {
			Join(conn, far)
			return
		}
	}
	_ = conn.Close() // The client sees the end, and tries again.
}

// Join copies both ways until either side ends, and then closes both.
func Join(a, b io.ReadWriteCloser) {
	ended := make(chan struct{}, 2)
	pipe := func(to io.Writer, from io.Reader) {
		_, _ = io.Copy(to, from) // However it ends, the sides learn of it by being closed.
		ended <- struct{}{}
	}
	go pipe(a, b)
	go pipe(b, a)
	<-ended
	_, _ = a.Close(), b.Close()
}
