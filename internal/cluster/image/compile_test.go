package image

import (
	"crypto/sha256"
	"debug/buildinfo"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestThePodsRunTheCodeThatTheProgramWasBuiltFrom(t *testing.T) {
	for name, args := range map[string][]string{"go run": {"run", "-exec=cat", "."}, "go build": {"build"}, "go build in Git": {"build"}} {
		t.Run(name, func(t *testing.T) {
			dir, scratch := t.TempDir(), t.TempDir()
			write := func(name, text string) {
				path, later := filepath.Join(dir, name), time.Now().Add(time.Hour)
				expect.NoError(t, os.WriteFile(path, []byte(text), 0o600))
				if name == "word.txt" && text != "" {
					expect.NoError(t, os.Chtimes(path, later, later))
				}
			}
			write("go.mod", "module example.com/toy\ngo 1.26\n")
			write("main.go", "package main\nimport _ \"embed\"\n//go:embed word.txt\nvar word string\nvar size string\nfunc main() { print(variant, size, word) }\n")
			write("fast.go", "//go:build fast\n\npackage main\nconst variant = \"fast\"\n")
			write("slow.go", "//go:build !fast\n\npackage main\nconst variant = \"slow\"\n")
			write("word.txt", "")
			if name == "go build in Git" {
				expect.NoError(t, exec.CommandContext(t.Context(), "git", "init", dir).Run())
			}
			user := goTool{ctx: t.Context(), path: "go", dir: dir, flags: map[string]string{"-tags": "fast", "-ldflags": "-X 'main.size= and big'"}}
			self := filepath.Join(dir, "toy")
			content, err := user.run(args[0], args[1:]...)
			if expect.NoError(t, err); name == "go run" {
				expect.NoError(t, os.WriteFile(self, content, 0o600))
			}
			content, err = os.ReadFile(self)
			expect.NoError(t, err)
			info, err := buildinfo.ReadFile(self)
			expect.NoError(t, err)
			var g goTool
			adopt := func(more ...debug.BuildSetting) error {
				g = goTool{ctx: t.Context(), path: "go", dir: dir, flags: map[string]string{}}
				return g.adopt(append(more, info.Settings...), self, digest.Sum(sha256.Sum256(content)).String(), scratch)
			}

			expect.Error(t, adopt(debug.BuildSetting{Key: "-race", Value: "true"}), "built with -race")
			expect.NoError(t, adopt())
			write("word.txt", "edited")
			expect.Error(t, adopt(), "has changed since this program was built")
			write("word.txt", "") // It is as it was, but newer.
			expect.NoError(t, adopt())

			pod := filepath.Join(scratch, "pod")
			_, err = g.forPods(runtime.GOARCH, "hash").build(".", pod)
			if expect.NoError(t, err); runtime.GOOS == "linux" {
				if said, err := exec.CommandContext(t.Context(), pod).CombinedOutput(); err != nil || string(said) != "fast and big" {
					t.Errorf("the pod says %q, with the error %v", said, err)
				}
			}
		})
	}
}
