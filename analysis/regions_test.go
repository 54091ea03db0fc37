package analysis_test

import (
	"os"
	"testing"

	"github.com/stealthdust/testbed/analysis/internal/sweeptest"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

func TestARegionTableKeepsItsCredit(t *testing.T) {
	dir := sweeptest.Folder(t, "protocol: baseline\nnetwork: {regions: world.csv}", healthy)
	const table = "\ufeff# Pinged by <us>\x1b,\r\n#\r\n# under CC0.\r\n,a\r\n# no credit\r\na,1\r\n"
	if err := os.WriteFile(folder.TablePath(dir, "world.csv"), []byte(table), 0o666); err != nil {
		t.Fatalf("writing the table: %v", err)
	}
	wantIn(t, "report.html", analyse(t, dir, dir).html, `world.csv: Pinged by &lt;us&gt;\x1b, under CC0.<`)
}
