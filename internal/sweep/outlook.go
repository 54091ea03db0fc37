package sweep

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/usage"
)

// Estimates returns a table of the memory and the time that each trial is expected to take. liveHere is
// true if the nodes of the trials that are not simulated will run in this process. jobs is that of Run.
func (p *Plan) Estimates(liveHere bool, jobs int) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "trial\tmemory\ttime\tfits\tsetting")
	swept, room, all := sweptIn(p.Trials), usage.Memory(), jobsOf(p.Own)
	total := span{width: jobs, room: room}
	var refused, elsewhere int
	for _, j := range all {
		b := j.budget(room)
		b.here = liveHere || j.simulated()
		memory, fits, seconds := usage.Size(j.demand.resident()), "yes", scheduled(&j.Params).Seconds()+j.demand.work
		switch {
		case !b.here:
			memory, fits, elsewhere = "-", "-", elsewhere+1
		case b.refuses():
			fits, refused = "no", refused+1
		case b.filled() > 1.0/doubt:
			fits = "perhaps"
		}
		if !b.refuses() {
			total.add(j, seconds)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", j.ID, memory, roughly(seconds), fits, strings.Join(setting(&j.Params, swept), " "))
	}
	_ = table.Flush() // A strings.Builder does not fail.
	fmt.Fprintf(&text, "In all, the trials that run take %s%s. There is room for %v.\n", roughly(total.seconds()), sideBySide(all, jobs), room)
	fmt.Fprintln(&text, "These are estimates. The time of a simulated trial, of one on the virtual clock and of a search is rough: it depends on this machine's speed.")
	if p.Trials[0].Params.Workload != "" {
		fmt.Fprintln(&text, "For this workload the memory leaves out the events that nodes report, which are kept until a trial ends, and large messages. A trial may take many times more.")
	}
	if elsewhere > 0 {
		fmt.Fprintln(&text, "The memory of nodes in other processes is not estimated, nor is the time to start them.")
	}
	if refused > 0 {
		fmt.Fprintf(&text, "Warning: %s cannot fit in memory. The run will record each as an error, and run the others.\n", display.Plural(refused, "trial"))
	}
	return text.String()
}

func roughly(seconds float64) string {
	switch {
	case seconds < 1:
		return "<1 s"
	case seconds < 100:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 6000:
		return fmt.Sprintf("%.0f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}
