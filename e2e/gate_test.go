//go:build cluster

package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A gate stands between the orchestrator and the API server. It counts calls, makes them slow, and can cut all connections.
type gate struct {
	kubeconfig string

	mu    sync.Mutex
	calls []string
	conns []net.Conn
	// All calls fail until back.
	back time.Time
}

func (n namespace) gate(roundTrip time.Duration) *gate {
	n.t.Helper()
	config, err := clientcmd.BuildConfigFromFlags("", n.tenant())
	expect.NoError(n.t, err)
	config.NextProtos = []string{"http/1.1"} // HTTP/2 has no upgrades.
	target, err := url.Parse(config.Host)
	expect.NoError(n.t, err)
	g, proxy := &gate{}, &httputil.ReverseProxy{FlushInterval: -1, Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(target) }}
	proxy.Transport, err = rest.TransportFor(config)
	expect.NoError(n.t, err)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var down bool
		if g.update(func() { g.calls, down = append(g.calls, r.Method+" "+r.URL.Path), time.Now().Before(g.back) }); down {
			http.Error(w, "the gate is shut", http.StatusServiceUnavailable)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	server.Config.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateNew {
			g.update(func() { g.conns = append(g.conns, conn) })
		}
	}
	server.Listener = distantListener{server.Listener, roundTrip}
	server.Start()
	n.t.Cleanup(server.Close)
	g.kubeconfig = kubeconfig(n.t, fmt.Sprintf("{server: %q}", server.URL), "", n.name)
	return g
}

func (g *gate) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
}

// count returns the number of calls that have text in their method and path.
func (g *gate) count(text string) (count int) {
	g.update(func() {
		for _, call := range g.calls {
			if strings.Contains(call, text) {
				count++
			}
		}
	})
	return count
}

// cut ends all connections, and refuses all calls for a while.
func (g *gate) cut(outage time.Duration) {
	g.update(func() {
		g.back = time.Now().Add(outage)
		for _, conn := range g.conns {
			_ = conn.Close() // Many have ended already.
		}
	})
}

// A distantListener holds back all that passes its connections, by half a round trip in each direction.
type distantListener struct {
	net.Listener
	roundTrip time.Duration
}

func (l distantListener) Accept() (net.Conn, error) {
	far, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	near, middle := net.Pipe()
	go delay(middle, far, l.roundTrip/2)
	go delay(far, middle, l.roundTrip/2)
	return near, nil
}

func delay(to io.WriteCloser, from io.Reader, by time.Duration) {
	type chunk struct {
		data []byte
		due  time.Time
	}
	underway := make(chan chunk, 1024)
	go func() {
		defer close(underway)
		for {
			data := make([]byte, 32<<10)
			n, err := from.Read(data)
			if n > 0 { // After an empty read from a pipe, the HTTP server would not notice that its client has gone.
				underway <- chunk{data[:n], time.Now().Add(by)}
			}
			if err != nil {
				return
			}
		}
	}()
	for c := range underway {
		time.Sleep(time.Until(c.due))
		_, _ = to.Write(c.data) // A side that has gone ends the reads too.
	}
	_ = to.Close()
}

func aDistantOrchestratorGetsTheSameFigures(t *testing.T) {
	const roundTrip, outage = 300 * time.Millisecond, 15 * time.Second
	sweep := func(g *gate, meanwhile func(*job)) []experiment.Result {
		j, out := begin(t, "--kubeconfig", g.kubeconfig, "--image", "stealthdust:dev", "--set", "clock=[real,virtual]", "--set", "protocol=[stealthdust,baseline]",
			"--set", "validators=24", "--set", "candidates=24", "--set", "quorum=18", "--set", "repeats=2", "--set", "load={rate: 2, duration: 10s}",
			"--set", "network.delay=80ms") // On shorter links the host sets the real clock's latencies, and two runs need not agree.
		meanwhile(j)
		if j.exits(0); strings.Contains(j.output(), "invalid") {
			t.Error("a trial had to be tried again")
		}
		return flawless(t, out)
	}
	nearby, far := sweep(newNamespace(t).gate(0), func(*job) {}), newNamespace(t).gate(roundTrip)
	// The first outage begins in a load on the real clock, and lasts beyond its end.
	distant := sweep(far, func(j *job) {
		j.await("✓ Connecting through")
		time.Sleep(4 * time.Second)
		far.cut(outage)
		j.await("[4/8]")
		far.cut(outage)
	})
	if len(distant) != 8 || far.count("/portforward") < 5 {
		t.Fatalf("%d trials over %d tries at a port-forward, want 8 and some that failed", len(distant), far.count("/portforward"))
	}
	for i, d := range distant {
		n := nearby[i]
		if d.ID != n.ID || d.Pay.Completed != n.Pay.Completed || d.Pay.MessagesPerOp != n.Pay.MessagesPerOp || !near(d, n, 0.03) || len(d.Host.Reasons) > len(n.Host.Reasons) {
			t.Errorf("from afar %s has %+v and the marks %q, and from nearby %+v and %q", d.ID, d.Pay, d.Host.Reasons, n.Pay, n.Host.Reasons)
		}
		t.Logf("%s, clock %s: median %.1f and %.1f ms, CPU time %.1f and %.1f ms, overhead %.1f and %.1f s, marks %q and %q", d.ID, d.Params.Clock, n.Pay.LatencyMs.P50, d.Pay.LatencyMs.P50,
			n.Host.Pay.CPUMsPerOp, d.Host.Pay.CPUMsPerOp, n.Host.OverheadSeconds, d.Host.OverheadSeconds, n.Host.Reasons, d.Host.Reasons)
	}
}
