package analysis_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// words puts single spaces between the words of a table, whose sentences wrap.
func words(table string) string { return strings.Join(strings.Fields(table), " ") }

func TestCostsArePooledOverThePaymentsThatWereSentAndNotShed(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nrepeats: 3\nseed: [1, 2]", func(tr *reporttest.Trial) {
		if tr.Params.Seed == 2 {
			healthy(tr)
			return
		}
		// The repeats divide by 10, 30 and 40 payments, and the last is from a release that did not measure the roles.
		cost := []float64{1000, 5000, 2000}[tr.Repeat]
		tr.Complete(experiment.OpPay, 3, slices.Repeat([]float64{100}, []int{10, 30, 40}[tr.Repeat])...)
		tr.Pay.BytesPerOp, tr.Gossip.Shed = cost, 7
		if tr.Repeat == 0 {
			tr.Shed(15, experiment.Rejected)
			tr.Shed(5, experiment.NotSent)
		}
		if tr.Repeat < 2 {
			tr.Host.Pay.Nodes = &experiment.Roles{
				Validators: experiment.NodeLoad{BytesOut: experiment.Spread{Mean: cost / 10, Busiest: cost / 5}},
				Sellers:    experiment.NodeLoad{BytesIn: experiment.Spread{Mean: cost, Busiest: 2 * cost}, CPUMs: experiment.Spread{Mean: 1, Busiest: 3}},
			}
		}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{
		"pay.bytesPerOp": "3000", "pay.shed": "20", "pay.failed": "20", "gossip.shed": "21",
		"pay.nodes.sellers.bytesIn.mean": "4000", "pay.nodes.sellers.bytesIn.busiest": "8000", "pay.nodes.sellers.cpuMs.busiest": "3",
		"pay.nodes.validators.bytesOut.mean": "400", "pay.nodes.buyers.bytesIn.mean": "0", "settle.nodes.sellers.bytesIn.mean": "",
	})
	wantCells(t, out.rows[1], map[string]string{"pay.shed": "0", "pay.nodes.sellers.bytesIn.mean": "", "host.clock.lateFrames": ""})
	wantIn(t, "the table", words(out.table), "20.0% 20.0%$", "$ shed: an overloaded system")
	wantIn(t, "report.html", out.html, "At 1 of 2 points, an overloaded system shed", "as stale",
		"sellers</td><td>4.00</td><td>8.00</td><td>0</td><td>0</td><td>1.00</td><td>3.00</td>")
	wantNotIn(t, "report.html", out.html, "For each settlement")
}

func TestACycleSpendsOnlyWhatItsResultsSayWhenPaymentsAreShed(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nload: {cycle: true}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, 100, 100)
		tr.Shed(2, experiment.Rejected) // Their funds are settled all the same.
		tr.Complete(experiment.OpSettle, 3, 100, 100, 100, 100)
		tr.Pay.MessagesPerOp, tr.Settle.MessagesPerOp = 10, 100
	})
	wantCells(t, analyse(t, dir, dir).rows[0], map[string]string{"cycle.pay.messages": "10", "cycle.settle.messages": "200"})
}

func TestTheKeysOfAMachineHaveAxes(t *testing.T) {
	const file = `
runtime: sim
protocol: baseline
oneAtATime: true
network: {bandwidth: [unlimited, 1Gbit, 500kbit]}
node: {cores: [1, 4], slow: [none, 10% at 16x, 10% at 4x]}`
	dir := reporttest.Folder(t, file, healthy)
	out := analyse(t, dir, dir)
	for plot, want := range map[string][]string{
		"network-bandwidth": {"Bandwidth of each node (Mbit/s)", "0.5", "1000", "unlimited"},
		"node-cores":        {"Cores of each node", "1", "4"},
		"node-slow":         {"Slow validators (share at factor)", "none", "0.1 at 4x", "0.1 at 16x"},
	} {
		got := want[:1:1]
		for _, row := range rows(t, read(t, dir, "plots", "latency-p50-by-"+plot+".csv")) {
			got = append(got, row[want[0]])
		}
		if !slices.Equal(got, want) {
			t.Errorf("the plot by %s has the axis %q, want %q", plot, got, want)
		}
	}
	wantCells(t, out.rows[0], map[string]string{"network.bandwidthMbps": "0.5", "node.cores": "1", "node.slow": "none"})
	wantCells(t, out.rows[len(out.rows)-1], map[string]string{"network.bandwidthMbps": "unlimited"})
}
