package image

import (
	"archive/tar"
	"io"
	"log"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/validate"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// toy returns an image whose one program is the text and its architecture. The cluster tests compile the real ones.
func toy(t *testing.T, text string, architectures ...string) *Image {
	t.Helper()
	built, err := assemble(architectures, func(architecture string) ([]file, error) {
		return []file{{"validator", []byte(text + architecture)}}, nil
	})
	expect.NoError(t, err)
	return built
}

func wantProgram(t *testing.T, image v1.Image, architecture, want string) {
	t.Helper()
	expect.NoError(t, validate.Image(image))
	config, err := image.ConfigFile()
	expect.NoError(t, err)
	files := tar.NewReader(mutate.Extract(image))
	header, err := files.Next()
	expect.NoError(t, err)
	content, err := io.ReadAll(files)
	expect.NoError(t, err)
	if string(content) != want || header.Mode != 0o555 || config.Architecture != architecture || config.OS != "linux" || config.Config.User != "65532:65532" {
		t.Errorf("got %q with mode %o in %+v, want %q for linux/%s and no root", content, header.Mode, config, want, architecture)
	}
}

func TestTheTagFollowsTheContentAlone(t *testing.T) {
	tag := toy(t, "a", "amd64", "arm64").Tag
	if tag != toy(t, "a", "arm64", "amd64").Tag || tag == toy(t, "b", "amd64", "arm64").Tag || tag == toy(t, "a", "amd64").Tag {
		t.Error("equal images have different tags, or different ones the same")
	}
}

func TestAnArchiveHoldsTheImageUnderItsName(t *testing.T) {
	built := toy(t, "a", "arm64")
	archive, err := built.Archive()
	expect.NoError(t, err)
	tag, err := name.NewTag(built.Name())
	expect.NoError(t, err)
	image, err := tarball.Image(opener(archive), &tag)
	expect.NoError(t, err)
	wantProgram(t, image, "arm64", "aarm64")
}

func TestAPushGivesEachArchitectureItsOwnPrograms(t *testing.T) {
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	pushed, err := toy(t, "a", Architectures...).Push(t.Context(), strings.TrimPrefix(server.URL, "http://")+"/lab/stealthdust")
	expect.NoError(t, err)
	reference, err := name.ParseReference(pushed)
	expect.NoError(t, err)
	for _, architecture := range Architectures {
		image, err := remote.Image(reference, remote.WithPlatform(v1.Platform{OS: "linux", Architecture: architecture}))
		expect.NoError(t, err)
		wantProgram(t, image, architecture, "a"+architecture)
	}
}

func TestWithNoGoTheErrorOffersAReadyImage(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := Build(t.Context(), Agents, "amd64")
	expect.Error(t, err, "Go, which is not on the PATH", "--image")
}
