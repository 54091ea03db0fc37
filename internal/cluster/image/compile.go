package image

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/program"
)

// The variables that take the hash of the source, as the linker knows them. The agents do not link package program.
const (
	sourceVariable  = "github.com/stealthdust/testbed/internal/runtime/live/control.Source"
	builtByVariable = "github.com/stealthdust/testbed/internal/host/program.builtBy"
)

// orchestrator is the name of the program that has every command.
const orchestrator = "orchestrator"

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

// prepare returns the tool that compiles this program's source, and the package of each of the image's programs.
func prepare(ctx context.Context, scratch string) (g goTool, packages map[string]string, err error) {
	g = goTool{ctx: ctx, dir: scratch, flags: map[string]string{}, env: []string{"GOTMPDIR=" + scratch}}
	if g.path, err = FindGo(); err != nil {
		return g, nil, err
	}
	if program.Own() {
		g.env = append(g.env, "GOWORK=off", "GOFLAGS=-mod=readonly")
		return g, map[string]string{
			"broker": commands + "broker", "conductor": commands + "conductor", "loadgen": commands + "loadgen", "validator": commands + "validator",
			orchestrator: commands + orchestrator,
		}, os.CopyFS(scratch, testbed.Source)
	}
	info, _ := debug.ReadBuildInfo() // A program without it counts as the testbed's own.
	self, selfErr := os.Executable()
	if g.dir, err = program.Source(); cmp.Or(err, selfErr) != nil {
		return g, nil, cmp.Or(err, selfErr)
	}
	err = g.adopt(info.Settings, self, program.Hash(), scratch)
	return g, map[string]string{"broker": commands + "broker", "conductor": ".", "loadgen": ".", "validator": ".", orchestrator: "."}, err
}

func (g goTool) compile(packages map[string]string, architecture, scratch string) (files []file, err error) {
	for _, name := range slices.Sorted(maps.Keys(packages)) {
		tool, out := g.forPods(architecture, program.Hash()), orchestrator
		if name != orchestrator {
			tool.flags["-tags"], out = strings.TrimPrefix(tool.flags["-tags"]+","+podTag, ","), filepath.Base(packages[name])
		}
		content, err := tool.build(packages[name], filepath.Join(scratch, "bin", out+".bin"))
		if err != nil {
			return nil, fmt.Errorf("compiling for linux/%s: %w", architecture, err)
		}
		files = append(files, file{name, content})
	}
	return files, nil
}

// A goTool runs the go command in one folder.
type goTool struct {
	ctx       context.Context
	path, dir string
	// flags go by name, as in -tags.
	flags map[string]string
	env   []string
}

func (g goTool) run(verb string, args ...string) ([]byte, error) {
	all := []string{verb}
	for name, value := range g.flags {
		all = append(all, name+"="+value)
	}
	command := exec.CommandContext(g.ctx, g.path, append(all, args...)...)
	command.Dir, command.WaitDelay = g.dir, 200*time.Millisecond
	command.Env = append(command.Environ(), g.env...)
	output, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%w\n%s", err, exit.Stderr)
	}
	return output, err
}

func (g goTool) build(target, out string) ([]byte, error) {
	if _, err := g.run("build", "-o="+out, target); err != nil {
		return nil, err
	}
	return os.ReadFile(out)
}

// forPods adds to the settings. Without the folder's path and a commit in them, the programs depend on the source alone,
// and Go's cache serves.
func (g goTool) forPods(architecture, hash string) goTool {
	g.env = append(slices.Clip(g.env), "GOOS=linux", "GOARCH="+architecture, "CGO_ENABLED=0")
	g.flags = maps.Clone(g.flags)
	g.flags["-trimpath"], g.flags["-buildvcs"] = "true", "false"
	g.flags["-ldflags"] = strings.TrimSpace(g.flags["-ldflags"] + " -s -w -X " + sourceVariable + "=" + hash + " -X " + builtByVariable + "=" + hash)
	return g
}

// adopt takes over the settings of a program. It refuses unless the source still gives that program, whose file is self
// and had the hash. The pods would run one protocol, and the orchestrator audit and describe another.
func (g *goTool) adopt(settings []debug.BuildSetting, self, hash, scratch string) error {
	g.flags["-buildvcs"] = "false"
	for _, s := range settings {
		switch flag := s.Key + "=" + s.Value; {
		case s.Key == "vcs":
			g.flags["-buildvcs"] = "true"
		case s.Key == strings.ToUpper(s.Key):
			g.env = append(g.env, flag)
		case slices.Contains([]string{"-tags", "-ldflags", "-gcflags", "-asmflags", "-pgo"}, s.Key):
			g.flags[s.Key] = s.Value
		case strings.HasPrefix(flag, "-") && flag != "-buildmode=exe" && flag != "-compiler=gc":
			return fmt.Errorf("this program was built with %s, and the pods cannot be; build it without", flag)
		}
	}
	// Git's status is part of such a program, and changes with any new file, so only an edit calls for a comparison.
	if g.flags["-buildvcs"] == "true" {
		if edited, err := g.editedSince(self); err != nil || !edited {
			return err
		}
	}
	same := func(content []byte) bool { return digest.Sum(sha256.Sum256(content)).String() == hash }
	again, err := g.build(".", filepath.Join(scratch, "again"))
	if err == nil && !same(again) {
		again, err = g.run("run", "-exec=cat", ".") // It links another file than go build does.
	}
	if err == nil && !same(again) {
		return fmt.Errorf("the source in %s has changed since this program was built, or it was built in a way that Go does not record, "+
			"so the pods would run other code; build it again with 'go build' or 'go run .'", g.dir)
	}
	return err
}

// editedSince reports whether a file of the main package, or of one that it imports, is newer than self.
func (g goTool) editedSince(self string) (bool, error) {
	const each = `}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`
	paths, err := g.run("list", "-deps", "-f={{with .Module}}{{println .GoMod}}{{end}}{{range .GoFiles"+each+"{{range .SFiles"+each+"{{range .EmbedFiles"+each, ".")
	built, statErr := os.Stat(self)
	if err = cmp.Or(err, statErr); err != nil {
		return false, err
	}
	return slices.ContainsFunc(strings.Split(string(paths), "\n"), func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.ModTime().After(built.ModTime())
	}), nil
}
