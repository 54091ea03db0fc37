package cli_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/textfile/textfiletest"
)

func TestAnEndlessFileIsRefusedWhereverItIsNamed(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for _, args := range [][]string{
		{"/dev/zero"},
		{file, "--set", "network.regions=/dev/zero"},
		{file, "--runtime", "sim", "--set", "sim.costs=/dev/zero"},
		{file, "--runtime", "kubernetes", "--kubeconfig", unreachable(t), "--values", "/dev/zero"},
	} {
		orchestrator(t, append([]string{"run", "--out", out}, args...)...).exits(2, "/dev/zero: is larger than the limit")
		wantAbsent(t, out)
	}
}

func TestValuesAreReadHoweverTheyAreSaved(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for how, content := range textfiletest.Saved("# Mémoire\nvalidator:\n  resources: {limits: {memory: 16Mi}}\n") {
		values := write(t, filepath.Join(t.TempDir(), strings.ReplaceAll(how, " ", "-")), content)
		orchestrator(t, "run", file, "--out", out, "--runtime", "kubernetes", "--kubeconfig", unreachable(t), "--values", values).exits(2, "limits memory to 16Mi")
	}
}
