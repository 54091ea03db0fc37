package orchestrator

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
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
			return writeArchive(command.OutOrStdout(), os.DirFS(dirs[0]))
		}),
	}
	command.Flags().BoolVar(&idle, "idle", false, "write nothing and wait for a signal, which keeps a pod there for 'kubectl exec'")
	return command
}

// writeArchive reads each file whole before its header, and leaves out those that vanish, since a run may still be writing.
func writeArchive(w io.Writer, dir fs.FS) error {
	archive, now := tar.NewWriter(w), time.Now().Truncate(time.Second)
	err := fs.WalkDir(dir, ".", func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !entry.Type().IsRegular() {
			return nil
		} else if err == nil {
			data, err = fs.ReadFile(dir, path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err == nil {
			err = archive.WriteHeader(&tar.Header{Name: path, Mode: 0o644, Size: int64(len(data)), ModTime: now})
		}
		if err == nil {
			_, err = archive.Write(data)
		}
		return err
	})
	if err != nil {
		return err
	}
	return archive.Close()
}
