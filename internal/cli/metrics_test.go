package cli_test

import (
	"encoding/json"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli/agentcmd"
	"github.com/stealthdust/testbed/internal/cli/brokercmd"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// get returns a page and its status, which is 0 if nothing listens.
func get(t *testing.T, url string) (string, int) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+url, nil)
	expect.NoError(t, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", 0
	}
	page, err := io.ReadAll(response.Body)
	if expect.NoError(t, response.Body.Close()); err != nil { // Prometheus too drops a page that is cut short.
		return "", 0
	}
	return string(page), response.StatusCode
}

func TestAgentsStartAsTheyDoInPods(t *testing.T) {
	t.Parallel()
	nats, page, relay := brokertest.FreeAddress(t), brokertest.FreeAddress(t), brokertest.FreeAddress(t)
	key := write(t, filepath.Join(t.TempDir(), "key"), strings.Repeat("ab", 32)+"\n")
	validators := start(t, agentcmd.Validator(), "--nats", nats, "--count", "9", "--wait", "1m", "--metrics", page, "--key-file", key)
	loadgen := start(t, agentcmd.Loadgen(), "--nats", nats, "--wait", "1m", "--relay", relay)
	brokertest.Eventually(t, "the validators say that they are not ready", func() bool {
		_, code := get(t, page+"/ready")
		return code == http.StatusServiceUnavailable
	})
	start(t, brokercmd.New(), "--listen", nats)
	validators.await(ready)
	loadgen.await(ready)
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--nats", relay).exits(0, "4 of 4 paid")
	if _, code := get(t, page+"/ready"); code != http.StatusOK {
		t.Errorf("/ready has status %d once the validators are connected", code)
	}
	text, _ := get(t, page+"/metrics")
	expect.Text(t, text, `stealthdust_trials_total{role="validator"} 1`)

	start(t, agentcmd.Validator(), "--nats", nats, "--key-file", write(t, key, "abab")).exits(2, "--key-file", "64 hexadecimal digits")
}

func TestARunWaitsUntilItsLastCountsHaveBeenRead(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	address := brokertest.FreeAddress(t)
	j := orchestrator(t, "run", file, "--out", out, "--metrics", address, "--set", "load={rate: 4, duration: 2s}")
	var groups []struct {
		Targets []string
		Labels  map[string]string
	}
	brokertest.Eventually(t, "there is a target", func() bool {
		text, _ := get(t, address+"/targets")
		return json.Unmarshal([]byte(text), &groups) == nil && len(groups) == 1
	})
	j.await("8 of 8 paid")
	last := ""
	brokertest.Eventually(t, "the run has ended", func() bool {
		text, code := get(t, groups[0].Targets[0]+groups[0].Labels["__metrics_path__"])
		if code == http.StatusOK {
			last = text
		}
		return code == 0
	})
	j.exits(0, "✓ Waiting for Prometheus")
	expect.Text(t, last, `stealthdust_operations_total{op="pay",outcome="completed",protocol="stealthdust"} 8`)
}
