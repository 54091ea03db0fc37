package analysis_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestTheReportSaysWhatItsFolderLacks(t *testing.T) {
	damaged, whole := reporttest.Folder(t, "seed: 1", healthy), reporttest.Folder(t, "seed: 1", healthy)
	files, err := filepath.Glob(filepath.Join(damaged, "samples", "baseline-*"))
	expect.NoError(t, err)
	expect.NoError(t, os.Remove(files[0]))
	out := analyse(t, damaged, damaged)
	expect.Text(t, out.html, "Check the folder.", "The report leaves out 1 trial whose samples are unusable")
	wantCells(t, out.rows[0], map[string]string{"protocol": "stealthdust", "pay.p50Ms": "104"})
	wantCells(t, out.rows[1], map[string]string{"protocol": "baseline", "pay.p50Ms": "", "errorTrials": "1"})

	both, err := analysis.Compare(whole, damaged)
	expect.NoError(t, err)
	expect.Text(t, publish(t, both, t.TempDir()).html, filepath.Base(damaged)+": The report leaves out 1 trial")
}
