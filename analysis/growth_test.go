package analysis_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
)

func TestExponentsAreInEveryOutput(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: stealthdust\nvalidators: [16, 32, 64]", func(tr *reporttest.Trial) {
		healthy(tr)
		tr.Redeem.MessagesPerOp, tr.Redeem.BytesPerOp = float64(2*tr.Params.Validators), float64(tr.Params.Validators*tr.Params.Validators)
	})
	out := analyse(t, dir, dir)
	wantCells(t, rows(t, read(t, dir, "exponents.csv"))[1], map[string]string{
		"protocol": "stealthdust", "operation": "redeem", "sizes": "3", "messages": "1", "messagesLow": "1", "predictedMessages": "1", "bytes": "2",
	})
	wantIn(t, "the table", strings.Join(strings.Fields(out.table), " "), "stealthdust redeem 16–64 3 1.00 1.00 to 1.00 1.00 2.00")
	wantIn(t, "report.html", out.html, "an exponent of 0.97 to pay and 1.00 to redeem", "<td>2.00 to 2.00</td>")

	analyse(t, reporttest.Folder(t, "protocol: baseline", healthy), dir)
	if _, err := os.Stat(filepath.Join(dir, "exponents.csv")); err == nil {
		t.Error("the exponents of an earlier report were left beside one that has none")
	}
}
