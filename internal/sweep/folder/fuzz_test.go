package folder

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// FuzzFolder replaces one file of a folder. Reading takes memory in proportion to it, or to the trials that it plans. Open refuses the folder
// untouched, or goes on with all that it holds.
func FuzzFolder(f *testing.F) {
	e, model := parse(f), f.TempDir()
	done, searching, next := result(e.Trials[0], experiment.StatusOK), result(e.Trials[1], experiment.StatusOK), result(e.Trials[2], experiment.StatusOK)
	done.Pay.LatencyMs, done.Series.Offered, done.Host.Pods = &experiment.Quantiles{P50: 61.5}, []int{5, 4}, &experiment.Pods{Count: 3}
	done.Search = &experiment.Search{Rate: 5, Probes: []experiment.Probe{{Rate: 5, Sustained: true}}}
	w, err := Open(model, e, tables)
	check(f, "opening", err)
	check(f, "filling", errors.Join(w.Append(result(e.Trials[1], experiment.StatusError), nil), w.Append(done, samples),
		w.SaveProbe(searching.ID, 0, searching, samples), w.Claim(Claim{Run: "lab", Owner: "me"}), w.Close()))
	files := []string{ExperimentFile, TrialsFile, samplesPath("", done.ID), probePath("", searching.ID, 0), claimFile}
	for which, file := range files {
		data, err := os.ReadFile(filepath.Join(model, file))
		check(f, "reading", err)
		f.Add(uint8(which), data)
		f.Add(uint8(which), data[:len(data)-2])
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		dir, file := t.TempDir(), files[int(which)%len(files)]
		check(t, "copying", errors.Join(os.CopyFS(dir, os.DirFS(model)), os.WriteFile(filepath.Join(dir, file), data, 0o600)))
		before, allocated := snapshot(t, dir), allocatedBytes()
		run, readErr := Read(dir)
		if used := allocatedBytes() - allocated; file != ExperimentFile && used > 1<<20+1000*uint64(len(data)) {
			t.Fatalf("reading %d bytes of %s took %d", len(data), file, used)
		}
		w, err := open(&weakDisk{left: 1000}, dir, e, tables, Part{})
		if err != nil {
			if !errors.Is(err, ErrRefused) || !maps.Equal(before, snapshot(t, dir)) {
				t.Fatalf("the folder was changed, or %v is no refusal", err)
			}
			return
		}
		defer func() { check(t, "closing", w.Close()) }()
		if _, ended, _ := w.Claimed(); ended {
			t.Fatal("a copy has the claim of the original")
		}
		if r, _, ok := w.Probe(searching.ID, 0); ok && r.Status != experiment.StatusOK {
			t.Fatalf("a probe has the status %q", r.Status)
		}
		if readErr == nil && !w.Done(next.ID) {
			wantOneMore(t, w, run, next)
		} else if readErr != nil {
			t.Fatalf("Open accepts what Read refuses with %v", readErr)
		}
	})
}

// wantOneMore wants a result to be added to those of run, and none to be lost.
func wantOneMore(t *testing.T, w *Writer, run *Run, next experiment.Result) {
	t.Helper()
	check(t, "appending", w.Append(next, samples))
	after, err := Read(w.dir)
	check(t, "reading again", err)
	byID := func(results []experiment.Result) map[string]experiment.Result {
		all := map[string]experiment.Result{}
		for _, r := range results {
			all[r.ID] = r
		}
		return all
	}
	run.Samples[next.ID] = samples
	if want := byID(append(run.Results, next)); !reflect.DeepEqual(byID(after.Results), want) || len(after.Results) != len(want) || !reflect.DeepEqual(after.Samples, run.Samples) {
		t.Fatalf("the folder holds %+v, want %+v", after, run)
	}
}

func allocatedBytes() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}
