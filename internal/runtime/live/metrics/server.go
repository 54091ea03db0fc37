package metrics

import (
	"context"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// A Server answers HTTP until it is closed.
type Server struct {
	mux     *http.ServeMux
	targets targets
	server  *http.Server
}

// Listen starts a server on a host and port.
func Listen(address string) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	s := &Server{mux: http.NewServeMux(), targets: targets{scraped: map[Target]time.Time{}}}
	s.mux.Handle("GET /targets", &s.targets)
	s.server = &http.Server{Handler: s.mux, ReadHeaderTimeout: time.Minute}
	go s.server.Serve(listener) //nolint:errcheck // It ends only with Close.
	return s, nil
}

// Close stops the server. A scrape that is under way gets a second to finish.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close() // The listener's error would change nothing.
	}
}

// Export serves e at /metrics. /ready is for Kubernetes, and succeeds once the returned function has been called.
func (s *Server) Export(e *Exporter) (ready func()) {
	var isReady atomic.Bool
	s.mux.Handle("GET /metrics", e)
	s.mux.HandleFunc("GET /ready", func(w http.ResponseWriter, _ *http.Request) {
		if !isReady.Load() {
			http.Error(w, "not connected to NATS yet", http.StatusServiceUnavailable)
		}
	})
	return func() { isReady.Store(true) }
}
