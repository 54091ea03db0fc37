// Package program tells the testbed's own orchestrator from a user's program that has plugins of its own.
package program

import (
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/crypto/digest"
)

const module = "github.com/stealthdust/testbed"

// Own reports whether this is the testbed's orchestrator, or one of its tests.
func Own() bool {
	info, ok := debug.ReadBuildInfo()
	return !ok || info.Path == module+"/cmd/orchestrator" || info.Main.Path == module && strings.HasSuffix(info.Path, ".test")
}

// Name returns what the user types to run this program.
func Name() string {
	if Own() {
		return "orchestrator"
	}
	return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
}

// builtBy is the Hash of the program that compiled this one for the pods' image, which has the linker set it.
var builtBy string

// Hash names the code that decides a trial's figures. For a user's program that is its whole file, since its source
// is not at hand. A program in an image has that of the one that built it, on every architecture.
var Hash = sync.OnceValue(func() string {
	if builtBy != "" {
		return builtBy
	}
	hash := sha256.New()
	if Own() || hashExecutable(hash) != nil {
		return testbed.SourceHash()
	}
	return digest.Sum(hash.Sum(nil)).String()
})

func hashExecutable(hash io.Writer) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	_, err = io.Copy(hash, file)
	return err
}

var mainFile string

// Locate notes where the function main was compiled. Only the main goroutine can tell.
func Locate() {
	callers := make([]uintptr, 64)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		if frame.Function == "main.main" {
			mainFile = frame.File
		}
	}
}

// Source returns the folder of a user's main package.
func Source() (string, error) {
	if _, err := os.Stat(mainFile); err != nil || !filepath.IsAbs(mainFile) {
		return "", errors.New("the pods' image is compiled from this program's source, which is not where it was built, or was built with -trimpath; " +
			"use 'go run .' in its folder, or name a ready image with --image")
	}
	return filepath.Dir(mainFile), nil
}
