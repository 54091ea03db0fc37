package vrfbench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatalf("making a folder: %v", err)
	}
	if err := os.WriteFile(path, []byte(content), 0o755); err != nil {
		t.Fatalf("writing a file: %v", err)
	}
}

func TestNodesAnswersAreReadOrRefused(t *testing.T) {
	const hello = `echo '{"node": "v1"}'; read request; `
	for script, cause := range map[string]string{
		hello + `echo '{"microseconds": 1500}'`: "",
		hello + `echo '{}'`:                     "no CPU time",
		hello + `echo '{"error": "no luck"}'`:   "no luck",
		hello + `echo panicked >&2`:             "no answer from Node (EOF): panicked",
		`echo welcome; read request`:            "no answer from Node",
	} {
		bin := t.TempDir()
		write(t, filepath.Join(bin, "node"), "#!/bin/sh\n"+script)
		t.Setenv("PATH", bin)
		var took time.Duration
		n, err := StartNative(t.Context(), bin)
		if err == nil {
			took, err = n.time(Ring, 0, 1)
			n.Close()
		}
		if cause != "" {
			expect.Error(t, err, cause)
		} else if err != nil || took != 1500*time.Microsecond {
			t.Errorf("got %v and error %v, want 1.5ms", took, err)
		}
	}
}

// toyPackage has the interface of the real one. A key is its own output, and a proof is the ring and the key.
const toyPackage = `
const ok = (...parts) => Buffer.concat([Buffer.of(0), ...parts]), refused = Buffer.of(1);
export const init = { bandersnatch: async () => {} };
export const bandersnatch = {
  isNativeBinding: () => true,
  getNativeBindingError: () => "no binding",
  derivePublicKey: (seed) => ok(seed),
  vrfOutputHash: (seed) => ok(seed),
  ringCommitment: (ring) => ok(ring),
  generateRingVrf: (ring, place, seed) => (ring.indexOf(seed) === 32 * place ? ok(ring, seed) : refused),
  batchVerifyTickets(size, ring, tickets, inputLength) {
    const outputs = [];
    for (; tickets.length > 0; tickets = tickets.subarray(ring.length + 32 + inputLength)) {
      if (!tickets.subarray(0, ring.length).equals(ring)) return refused;
      outputs.push(tickets.subarray(ring.length, ring.length + 32));
    }
    return ok(...outputs);
  },
};`

func TestTheDriverTimesOnlyTheRightPackageAndRightVerdicts(t *testing.T) {
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("the driver needs Node")
	}
	for _, test := range []struct{ version, from, to, cause string }{
		{version: nativeVersion},
		{cause: "that folder has no node_modules/@typeberry/native"},
		{version: "9.9.9", cause: "is at version 9.9.9, want " + nativeVersion},
		{nativeVersion, "async () => {}", "async () => { throw 'no file\\nstack' }", "could not load its native code (no file)"},
		{nativeVersion, "() => true", "() => false", "fell back to WebAssembly"},
		{nativeVersion, ".equals(ring)) return refused", ".equals(ring)) return ok()", "a false proof was accepted"},
		{nativeVersion, "ok(...outputs)", "outputs.length > 1 ? refused : ok(...outputs)", "batch: verifying failed"},
		{nativeVersion, "ok(...outputs)", "ok(...outputs.reverse())", "other outputs than their keys"},
	} {
		t.Chdir(t.TempDir())
		const dir = `--a "b" ${c} #d%20`
		if folder := filepath.Join(dir, "node_modules", nativePackage); test.version != "" {
			write(t, filepath.Join(folder, "package.json"), fmt.Sprintf(`{"type": "module", "version": %q}`, test.version))
			write(t, filepath.Join(folder, "index.js"), strings.Replace(toyPackage, test.from, test.to, 1))
		}
		n, err := StartNative(t.Context(), dir)
		if err == nil {
			err = newComparison(Options{Passes: 1}, Size{Ring: 5, Quorum: 3}, []implementation{n}, ed25519Timer(0)).round(t.Context(), 7)
			n.Close()
		}
		if test.cause != "" {
			expect.Error(t, err, test.cause)
		} else if err != nil {
			t.Errorf("an honest package: %v", err)
		}
	}
}
