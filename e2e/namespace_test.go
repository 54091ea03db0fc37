//go:build cluster

package e2e

import (
	"crypto/rand"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// A namespace is one test's. It admits only pods that meet the strictest of Kubernetes' security standards.
type namespace struct {
	t    *testing.T
	name string
}

func newNamespace(t *testing.T) namespace {
	t.Helper()
	n := namespace{t, "test-" + strings.ToLower(rand.Text()[:6])}
	n.kubectl("create", "namespace", n.name)
	n.kubectl("label", "namespace", n.name, "pod-security.kubernetes.io/enforce=restricted")
	t.Cleanup(func() { n.kubectl("delete", "namespace", n.name, "--wait=false") })
	return n
}

func (n namespace) kubectl(args ...string) string {
	n.t.Helper()
	return strings.TrimSpace(run(n.t, "kubectl", append([]string{"--namespace", n.name}, args...)...))
}

// flags returns those for a run in the namespace, with the image that the cluster has.
func (n namespace) flags(more ...string) []string {
	return append([]string{"--namespace", n.name, "--image", "stealthdust:dev"}, more...)
}

// wantOnly wants the namespace to hold the given objects and no others.
func (n namespace) wantOnly(objects ...string) {
	n.t.Helper()
	if got := n.kubectl("get", "statefulsets,pods,services,secrets", "--output=name"); got != strings.Join(objects, "\n") {
		n.t.Errorf("the namespace holds:\n%s\nwant %v", got, objects)
	}
}

// tenant returns the kubeconfig of a user who has the Role of the manifests in this namespace, and nothing else.
func (n namespace) tenant() string {
	n.t.Helper()
	n.kubectl("apply", "--filename", inCheckout(n.t, "manifests/role.yaml"))
	n.kubectl("create", "serviceaccount", "tenant")
	n.kubectl("create", "rolebinding", "tenant", "--role=stealthdust", "--serviceaccount="+n.name+":tenant")
	cluster := n.kubectl("config", "view", "--raw", "--minify", "--output=jsonpath={.clusters[0].cluster}")
	return kubeconfig(n.t, cluster, n.kubectl("create", "token", "tenant"), n.name)
}

func kubeconfig(t *testing.T, cluster, token, namespace string) string {
	return write(t, fmt.Sprintf(`current-context: a
clusters: [{name: a, cluster: %s}]
users: [{name: a, user: {token: %q}}]
contexts: [{name: a, context: {cluster: a, user: a, namespace: %s}}]
`, cluster, token, namespace))
}

// A gate stands between the orchestrator and the API server. It counts calls, and can cut all connections.
type gate struct {
	kubeconfig string

	mu    sync.Mutex
	calls []string
	conns []net.Conn
}

func (n namespace) gate() *gate {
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
		g.update(func() { g.calls = append(g.calls, r.Method+" "+r.URL.Path) })
		proxy.ServeHTTP(w, r)
	}))
	server.Config.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateNew {
			g.update(func() { g.conns = append(g.conns, conn) })
		}
	}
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

func (g *gate) cut() {
	g.update(func() {
		for _, conn := range g.conns {
			_ = conn.Close() // Many have ended already.
		}
	})
}
