package orchestrator

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display/status"
)

// archiveCommand stands in for tar and sleep, which kubectl cp needs and the pods' image lacks.
func archiveCommand() *cobra.Command {
	var idle bool
	command := &cobra.Command{
		Use:     "archive DIR",
		Short:   "Write a folder to standard output as a tar archive, to fetch results from a pod",
		Example: "  kubectl exec stealthdust-parts -- /orchestrator archive /results/parts | tar -x -C parts",
		Args:    cobra.MaximumNArgs(1),
		RunE: cli.Action(func(command *cobra.Command, dirs []string) error {
			if idle == (len(dirs) == 1) {
				return cli.BadInput(errors.New("give either one folder or --idle"))
			} else if idle {
				<-command.Context().Done()
				return nil
			}
			if _, err := os.ReadDir(dirs[0]); err != nil {
				return cli.BadInput(fmt.Errorf("%w; name the folder that holds the results", err))
			}
			if status.On(os.Stdout).Width > 0 {
				return cli.BadInput(errors.New("an archive is not for a terminal; pipe it to 'tar -x', and leave out the flag -t of kubectl exec"))
			}
			return writeArchive(command.OutOrStdout(), dirs[0])
		}),
	}
	command.Flags().BoolVar(&idle, "idle", false, "write nothing and wait for a signal, which keeps a pod there for 'kubectl exec'")
	return command
}

// An archiver writes folders that a run may still be writing to.
type archiver struct {
	*tar.Writer
	root string
	now  time.Time
	// leftOut names what is neither a file nor a folder.
	leftOut []string
}

func writeArchive(w io.Writer, root string) error {
	a := &archiver{Writer: tar.NewWriter(w), root: root, now: time.Now().Truncate(time.Second)}
	if err := a.addFolder("."); err != nil {
		return err
	}
	if err := a.Close(); err != nil || a.leftOut == nil {
		return err
	}
	return fmt.Errorf("the archive lacks %q, since it takes only files and folders, and follows no link", a.leftOut)
}

// addFolder leaves out what vanishes. Files go before folders, so that each line of a trials.jsonl has its samples, which
// a run stores first.
func (a *archiver) addFolder(name string) error {
	entries, err := os.ReadDir(filepath.Join(a.root, name))
	if err != nil {
		return err
	}
	for _, folders := range []bool{false, true} {
		for _, entry := range entries {
			if entry.IsDir() != folders {
				continue
			}
			if err := a.add(filepath.Join(name, entry.Name()), entry.Type()); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// add reads a file whole before its header, which has its size.
func (a *archiver) add(name string, kind fs.FileMode) error {
	if kind.IsDir() {
		return a.addFolder(name)
	} else if !kind.IsRegular() {
		a.leftOut = append(a.leftOut, name)
		return nil
	}
	data, err := os.ReadFile(filepath.Join(a.root, name))
	if err == nil {
		err = a.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(data)), ModTime: a.now})
	}
	if err == nil {
		_, err = a.Write(data)
	}
	return err
}
