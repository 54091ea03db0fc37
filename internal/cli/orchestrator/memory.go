package orchestrator

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/stealthdust/testbed/internal/host/usage"
)

// memoryFlag adds --memory to a command.
func memoryFlag(command *cobra.Command) {
	const least = 16 << 20
	command.Flags().Func("memory", "the `SIZE` of the memory to use, such as 8GiB (default: what the system leaves this process)", func(text string) error {
		size, err := resource.ParseQuantity(strings.TrimSuffix(strings.ReplaceAll(text, " ", ""), "B"))
		if err != nil || size.Value() < least {
			return errors.New("want a size of 16MiB or more, such as 500MiB or 8GiB")
		}
		usage.Grant(usage.MemoryLimit{Bytes: uint64(size.Value()), Limit: "--memory"})
		return nil
	})
}
