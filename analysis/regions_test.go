package analysis_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestARegionTableKeepsItsCredit(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nnetwork: {regions: world.csv}", healthy)
	const table = "\ufeff# Pinged by <us>\x1b,\r\n#\r\n# under CC0.\r\n,a\r\n# no credit\r\na,1\r\n"
	if err := os.WriteFile(folder.TablePath(dir, "world.csv"), []byte(table), 0o666); err != nil {
		t.Fatalf("writing the table: %v", err)
	}
	wantIn(t, "report.html", analyse(t, dir, dir).html, `world.csv: Pinged by &lt;us&gt;\x1b, under CC0.<`)
}

func TestTheReportSaysWhereTheNodesSat(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nnetwork: {regions: [new.csv, old.csv]}", func(tr *reporttest.Trial) {
		if healthy(tr); tr.Params.Network.Regions == "new.csv" {
			tr.Layout = &experiment.Layout{LongestFrom: "<b>Hill", LongestTo: "Port", LongestMs: 50, Regions: []experiment.Region{
				{Name: "<b>Hill", Validators: 48, Buyers: 4, Sellers: 4}, {Name: "Port"},
			}}
		}
	})
	out := analyse(t, dir, dir)
	expect.Text(t, out.html, "new.csv: The table&#39;s numbers are taken for round trips", "&lt;b&gt;Hill", "No node is in 1 of the 2 regions", "old.csv: The table")
	wantCells(t, out.rows[0], map[string]string{"network.placement": "spread"})
	wantCells(t, out.rows[1], map[string]string{"network.placement": "older release"})
	expect.Text(t, strings.Join(strings.Fields(out.table), " "), "do not compare latencies across n")
}
