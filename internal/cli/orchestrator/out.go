package orchestrator

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/report"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/sweep/shard"
)

// openResults opens the folder of --out, or a new one, which it makes o.out.
func (o *runOptions) openResults(plan *sweep.Plan) (*folder.Writer, error) {
	const mostTries = 100
	named := o.out != ""
	for try := 1; ; try++ {
		if !named {
			o.out = newFolderName(plan.Name, o.shard)
		}
		results, err := plan.Open(o.out)
		if !errors.Is(err, folder.ErrRefused) {
			return results, err
		}
		if named || try == mostTries { // Otherwise a run that began in the same second took the name.
			return nil, cli.BadInput(err)
		}
	}
}

var notInFolderNames = regexp.MustCompile(`[^a-z0-9]+`)

// newFolderName returns a path under results/ that does not exist yet. The name is users' text, so
// only its letters and digits are used.
func newFolderName(name string, part shard.Shard) string {
	slug := notInFolderNames.ReplaceAllString(strings.ToLower(name), "-")
	slug = strings.Trim(slug[:min(len(slug), 40)], "-")
	base := filepath.Join("results", strings.TrimPrefix(slug+"-"+time.Now().Format("20060102-150405"), "-"))
	if !part.IsZero() {
		base += fmt.Sprintf("-part%dof%d", part.Index, part.Count)
	}
	for path, i := base, 2; ; path, i = fmt.Sprintf("%s-%d", base, i), i+1 {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
	}
}

func howToMerge() string {
	return fmt.Sprintf("Once all parts are done, join their folders with: %s merge DIR... --out DIR", program.Name())
}

func howToResume(dir string) string {
	return "The finished trials are saved. To resume, run the same command with --out " + shellescape.Quote(dir)
}

// conclude reports on whatever the folder holds, and returns what is wrong with that and with the run.
func conclude(command *cobra.Command, dir string, runErr error) error {
	if runErr != nil {
		runErr = fmt.Errorf("%w\n%s", runErr, howToResume(dir))
	}
	run, err := folder.Check(dir)
	if err == nil && !run.Part.IsZero() {
		warn(command, run.Warnings)
		_, err = fmt.Fprintf(command.OutOrStdout(), "Part %v has finished %d of its %s. A part has no report.\n%s\n",
			run.Part.Shard, len(run.Results), display.Plural(run.Part.Trials, "trial"), howToMerge())
		return errors.Join(sweep.Verdict(run.Results), err, runErr)
	}
	if err != nil || len(run.Results) == 0 {
		return errors.Join(err, runErr)
	}
	usage.Memory().Fit()
	r, err := report.Load(dir)
	if err == nil {
		fmt.Fprintln(command.ErrOrStderr())
		err = publish(command, r, dir)
	} else {
		warn(command, run.Warnings)
	}
	return errors.Join(sweep.Verdict(run.Results), err, runErr)
}
