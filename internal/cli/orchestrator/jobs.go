package orchestrator

import (
	"errors"
	goruntime "runtime"
	"strconv"

	"github.com/spf13/cobra"
)

// jobsFlag adds --jobs to a command. Go's own number of cores, the default, heeds the CPU limit of a control group.
func jobsFlag(command *cobra.Command, jobs *int, usage string) {
	const most = 4096
	*jobs = goruntime.GOMAXPROCS(0)
	command.Flags().Func("jobs", usage, func(text string) (err error) {
		if *jobs, err = strconv.Atoi(text); err != nil || *jobs < 1 || *jobs > most {
			return errors.New("want a number from 1 to " + strconv.Itoa(most) + "; leave the flag out for all cores")
		}
		return nil
	})
}
