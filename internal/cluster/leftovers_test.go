package cluster

import (
	"os"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// begin goes as far as the run's first objects.
func (o *orchestrator) begin(t *testing.T) *orchestrator {
	t.Helper()
	expect.NoError(t, o.RemoveLeftovers(t.Context(), o.results))
	expect.NoError(t, o.prepare(t.Context()))
	return o
}

func (a *api) wantRuns(t *testing.T, want string) {
	t.Helper()
	if got := a.runs(); got != want {
		t.Fatalf("the cluster has %q, want %q", got, want)
	}
}

func TestARunRemovesWhatTheKilledRunOfItsFolderLeft(t *testing.T) {
	a, dir := newAPI(t), t.TempDir()
	a.orchestrator(t, t.TempDir(), "n/live").begin(t)
	a.orchestrator(t, dir, "old/killed").begin(t).die()
	next := a.orchestrator(t, dir, "n/next").begin(t)
	a.wantRuns(t, "n/live n/next")
	expect.Text(t, next.screen.String(), `left run killed in namespace "old"`, "✓ Removing run killed")
	expect.Text(t, strings.Join(a.deleted, "\n"), "old/statefulsets ", "old/secrets ")
	for _, call := range a.deleted {
		expect.Text(t, call, "old/", "killed")
	}

	expect.NoError(t, next.Close())
	a.wantRuns(t, "n/live")
	if claim, _, err := next.results.Claimed(); claim != nil || err != nil {
		t.Errorf("a run that cleaned up leaves the claim %+v, or the error %v", claim, err)
	}
}

func TestNoOtherRunsObjectsAreRemoved(t *testing.T) {
	for says, scene := range map[string]func(a *api, dir string){
		"was copied from may still use its pods": func(a *api, dir string) {
			original := t.TempDir()
			a.orchestrator(t, original, "n/lab").begin(t)
			expect.NoError(t, os.CopyFS(dir, os.DirFS(original)))
		},
		"Another run has taken the name lab": func(a *api, dir string) {
			a.orchestrator(t, dir, "n/lab").begin(t).die()
			a.services = nil
			a.orchestrator(t, t.TempDir(), "n/lab").begin(t)
		},
		"": func(a *api, dir string) {
			kept := a.orchestrator(t, dir, "n/lab")
			kept.options.Keep = true
			kept.begin(t).die()
		},
	} {
		a, dir := newAPI(t), t.TempDir()
		scene(a, dir)
		expect.Text(t, a.orchestrator(t, dir, "n/next").begin(t).screen.String(), says)
		if a.wantRuns(t, "n/lab n/next"); len(a.deleted) > 0 {
			t.Errorf("%q were deleted", a.deleted)
		}
	}
}

func TestWhatCannotBeRemovedStaysClaimed(t *testing.T) {
	a, dir := newAPI(t), t.TempDir()
	first := a.orchestrator(t, dir, "n/lab").begin(t)
	a.Close()
	expect.Error(t, first.Close(), "To try again")
	first.die()
	second := a.orchestrator(t, dir, "n/next")
	expect.Error(t, second.RemoveLeftovers(t.Context(), second.results), "cleaning up after the last run")
	second.die()
	expect.Text(t, newAPI(t).orchestrator(t, dir, "n/next").begin(t).screen.String(), "lab, has nothing left")
}
