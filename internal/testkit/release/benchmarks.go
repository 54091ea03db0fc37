package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// WithoutIFMA is the environment in which a program runs as it would on a processor without AVX-512.
const WithoutIFMA = "GODEBUG=cpu.avx512f=off"

// Figures are those that benchmarks have reported, by the last part of a benchmark's name and by unit.
type Figures map[string]map[string]float64

// Benchmarks runs those of a package that match a pattern, in a process of their own with further variables in its
// environment. One that misses a target of its own reports nothing, so the output is returned as well.
func (t Tree) Benchmarks(tb testing.TB, pkg, pattern, benchtime string, environment ...string) (Figures, string) {
	tb.Helper()
	command := exec.CommandContext(tb.Context(), t.Tests(tb, pkg), "-test.run=^$", "-test.bench="+pattern, "-test.benchtime="+benchtime)
	command.Dir, command.Env = filepath.Join(string(t), pkg), append(os.Environ(), environment...)
	output, err := command.CombinedOutput()
	if len(output) == 0 {
		tb.Fatalf("%v: %v", command, err)
	}
	figures := Figures{}
	for line := range strings.Lines(string(output)) {
		fields := strings.Fields(line)
		if len(fields) < 4 || !strings.HasPrefix(line, "Benchmark") {
			continue
		}
		name := strings.TrimSuffix(fields[0][strings.LastIndex(fields[0], "/")+1:], "-"+strconv.Itoa(runtime.GOMAXPROCS(0)))
		figures[name] = map[string]float64{}
		for i := 2; i+1 < len(fields); i += 2 {
			figures[name][fields[i+1]], _ = strconv.ParseFloat(fields[i], 64)
		}
	}
	return figures, string(output)
}
