package image

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/host/program"
)

// sourceVariable is control.Source, as the linker knows it.
const sourceVariable = "github.com/stealthdust/testbed/internal/runtime/live/control.Source"

const commands = "github.com/stealthdust/testbed/cmd/"

// FindGo returns the path of the compiler that Build needs.
func FindGo() (string, error) {
	path, err := exec.LookPath("go")
	if err != nil {
		return "", errors.New("the image is compiled with Go, which is not on the PATH; install it, or name a ready image with --image")
	}
	return path, nil
}

// podTag makes testbed.Main leave out all but the agents, so that a pod links no Kubernetes client.
const podTag = "stealthdust_pod"

func compile(ctx context.Context, architecture string) (files []file, err error) {
	compiler, err := FindGo()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "stealthdust-build-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	g := goTool{ctx: ctx, path: compiler, dir: dir, env: []string{"GOOS=linux", "GOARCH=" + architecture, "CGO_ENABLED=0", "GOTMPDIR=" + dir}}
	packages := map[string]string{"broker": commands + "broker", "loadgen": ".", "validator": "."}
	if program.Own() {
		packages["loadgen"], packages["validator"], g.env = commands+"loadgen", commands+"validator", append(g.env, "GOWORK=off", "GOFLAGS=-mod=readonly")
		err = os.CopyFS(dir, testbed.Source)
	} else if g.dir, err = program.Source(); err == nil {
		err = g.checkUnchanged()
	}
	for _, name := range slices.Sorted(maps.Keys(packages)) {
		built := file{name: name}
		if path := filepath.Join(dir, "bin", filepath.Base(packages[name])+".bin"); err == nil {
			// Without the folder's path and a commit in them, the programs depend on the source alone, and Go's cache serves.
			_, err = g.run("build", "-trimpath", "-ldflags=-s -w -X "+sourceVariable+"="+program.Hash(), "-o="+path, packages[name])
			if err == nil {
				built.content, err = os.ReadFile(path)
			}
		}
		files = append(files, built)
	}
	if err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("compiling for linux/%s: %w", architecture, err)
	}
	return files, context.Cause(ctx)
}

// A goTool runs the go command in one folder.
type goTool struct {
	ctx       context.Context
	path, dir string
	env       []string
}

func (g goTool) run(verb string, args ...string) (string, error) {
	command := exec.CommandContext(g.ctx, g.path, append([]string{verb, "-buildvcs=false", "-tags=" + podTag}, args...)...)
	command.Dir, command.WaitDelay = g.dir, 200*time.Millisecond
	command.Env = append(command.Environ(), g.env...)
	output, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%w\n%s", err, exit.Stderr)
	}
	return string(output), err
}

// checkUnchanged refuses source that is newer than this program. The pods would run one protocol, and the orchestrator
// audit and describe another.
func (g goTool) checkUnchanged() error {
	const localFiles = `{{if and .Module (or .Module.Main .Module.Replace)}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	paths, err := g.run("list", "-deps", "-f="+localFiles, ".")
	self, selfErr := os.Executable()
	built, statErr := os.Stat(self)
	if err = cmp.Or(err, selfErr, statErr); err != nil {
		return err
	}
	for path := range strings.Lines(paths) {
		if info, err := os.Stat(strings.TrimSpace(path)); err == nil && info.ModTime().After(built.ModTime()) {
			return fmt.Errorf("%s has changed since this program was built, so the pods would run other code; build it again", strings.TrimSpace(path))
		}
	}
	return nil
}
