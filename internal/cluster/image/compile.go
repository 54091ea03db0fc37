package image

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/stealthdust/testbed"
)

// sourceVariable is control.Source, as the linker knows it.
const sourceVariable = "github.com/stealthdust/testbed/internal/runtime/live/control.Source"

var commands = []string{"broker", "loadgen", "validator"}

// FindGo returns the path of the compiler that Build needs.
func FindGo() (string, error) {
	path, err := exec.LookPath("go")
	if err != nil {
		return "", errors.New("the image is compiled with Go, which is not on the PATH; install it, or name a ready image with --image")
	}
	return path, nil
}

func compile(ctx context.Context, architecture string) (programs []program, err error) {
	compiler, err := FindGo()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "stealthdust-build-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if err := os.CopyFS(dir, testbed.Source); err != nil {
		return nil, err
	}
	// Without the folder's path and a commit in them, the programs depend on the source alone, and Go's cache serves.
	build := exec.CommandContext(ctx, compiler, "build", "-trimpath", "-buildvcs=false", "-mod=readonly",
		"-ldflags=-s -w -X "+sourceVariable+"="+testbed.SourceHash(), "-o=bin/")
	for _, name := range commands {
		build.Args = append(build.Args, "./cmd/"+name)
	}
	build.Dir, build.WaitDelay = dir, 200*time.Millisecond
	build.Env = append(build.Environ(), "GOOS=linux", "GOARCH="+architecture, "CGO_ENABLED=0", "GOWORK=off", "GOTMPDIR="+dir)
	if output, err := build.CombinedOutput(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, fmt.Errorf("compiling for linux/%s: %w\n%s", architecture, err, output)
	}
	for _, name := range commands {
		content, err := os.ReadFile(filepath.Join(dir, "bin", name))
		if err != nil {
			return nil, err
		}
		programs = append(programs, program{name, content})
	}
	return programs, nil
}
