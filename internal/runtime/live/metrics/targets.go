package metrics

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
)

// A Target is one process of a run. Its fields become labels.
type Target struct{ Run, Instance string }

func (t Target) path() string { return "/targets/" + t.Instance }

// targets is what a Server lists at /targets, in the form of Prometheus's HTTP service discovery.
type targets struct {
	mu   sync.Mutex
	list []Target
	// asked is true once anyone has read the list.
	asked bool
	// scraped holds when the latest scrape of each began.
	scraped map[Target]time.Time
}

// Announce lists a target, whose metrics page serves.
func (s *Server) Announce(target Target, page http.Handler) {
	t := &s.targets
	s.mux.HandleFunc("GET "+target.path(), func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		page.ServeHTTP(w, r)
		t.mu.Lock()
		defer t.mu.Unlock()
		t.scraped[target] = start
	})
	t.mu.Lock()
	defer t.mu.Unlock()
	t.list = append(t.list, target)
}

func (t *targets) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	type group struct {
		Targets []string          `json:"targets"`
		Labels  map[string]string `json:"labels"`
	}
	groups := []group{}
	t.mu.Lock()
	t.asked = true
	for _, target := range t.list {
		// The request's own host is the one by which that Prometheus reaches this server.
		groups = append(groups, group{[]string{r.Host}, map[string]string{
			"__metrics_path__": target.path(), "run": target.Run, "instance": target.Instance,
		}})
	}
	t.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(groups) // Prometheus asks again.
}

// Discovered reports whether anyone has asked for the targets.
func (s *Server) Discovered() bool {
	s.targets.mu.Lock()
	defer s.targets.mu.Unlock()
	return s.targets.asked
}

// AwaitScrapes waits until every target has been scraped once more, or ctx ends.
func (s *Server) AwaitScrapes(ctx context.Context) error {
	for t, since := &s.targets, time.Now(); ; {
		t.mu.Lock()
		left := len(slices.DeleteFunc(slices.Clone(t.list), func(target Target) bool { return t.scraped[target].After(since) }))
		t.mu.Unlock()
		if left == 0 {
			return nil
		}
		if pause.For(ctx, 100*time.Millisecond) != nil {
			return fmt.Errorf("%d targets were not scraped", left)
		}
	}
}
