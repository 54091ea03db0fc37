//go:build cluster

package e2e

import (
	"archive/tar"
	"bytes"
	"debug/elf"
	"io"
	"log"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAPushedImageHasStaticProgramsForBothArchitectures(t *testing.T) {
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	t.Setenv("GOOS", "darwin") // The user's own target must not reach the image.
	push := func() string {
		words := strings.Fields(run(t, "orchestrator", "image", "--push", strings.TrimPrefix(server.URL, "http://")+"/lab/stealthdust"))
		return words[len(words)-1]
	}
	pushed := push()
	if again := push(); again != pushed {
		t.Errorf("two builds of one source are %s and %s", pushed, again)
	}
	reference, err := name.ParseReference(pushed)
	expect.NoError(t, err)
	for architecture, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		image, err := remote.Image(reference, remote.WithPlatform(v1.Platform{OS: "linux", Architecture: architecture}))
		expect.NoError(t, err)
		files := tar.NewReader(mutate.Extract(image))
		for _, want := range []string{"broker", "conductor", "loadgen", "orchestrator", "validator"} {
			header, err := files.Next()
			expect.NoError(t, err)
			content, err := io.ReadAll(files)
			expect.NoError(t, err)
			program, err := elf.NewFile(bytes.NewReader(content))
			expect.NoError(t, err)
			if dynamic := slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }); header.Name != want || program.Machine != machine || dynamic {
				t.Errorf("%s is for %v, and dynamic: %v; want a static %s for %s", header.Name, program.Machine, dynamic, want, architecture)
			}
		}
	}
	t.Cleanup(func() { run(t, "docker", "rmi", pushed) })
	start(t, "docker", "run", "--rm", "--read-only", "--network=none", pushed, "/validator", "--help").exits(0, "Host validators")
	succeed(t, "--runtime", "kind", "--node-image", *nodeImage, "--image", pushed)
}
