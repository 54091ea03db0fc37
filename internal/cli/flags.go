package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// DefaultListen is where a broker listens, and where agents look for one, unless they are told otherwise.
const DefaultListen = "127.0.0.1:4222"

// CheckNATS returns what is wrong with the value of --nats.
func CheckNATS(url string) error {
	if err := transport.CheckURL(url); err != nil {
		return BadInput(fmt.Errorf("--nats: %w", err))
	}
	return nil
}

// RunName is the value of --run.
type RunName struct {
	transport.Subjects
	name string
}

// RunFlag adds --run to a command.
func RunFlag(command *cobra.Command, usage string) *RunName {
	flag := &RunName{}
	if err := flag.Set("default"); err != nil {
		panic(err)
	}
	command.Flags().Var(flag, "run", usage)
	return flag
}

func (r *RunName) String() string { return r.name }

// Type implements pflag.Value.
func (*RunName) Type() string { return "NAME" }

// Set implements pflag.Value.
func (r *RunName) Set(name string) (err error) {
	r.name = name
	r.Subjects, err = transport.NewSubjects(name)
	return err
}

// StoreUsage describes --store.
const StoreUsage = "the `DIR` for the validators' files under store: disk (default a temporary one)"
