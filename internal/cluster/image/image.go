// Package image makes the pods' image: four or five static programs, and nothing else.
//
// The programs are compiled from the source that the orchestrator carries, so it needs Go but no
// checkout, no Docker and no base image, and can build for Linux on any system. A user's own program is compiled
// from its folder, and is all of them but the broker. The same source and
// Go release give the same bytes, and the tag is a hash of them.
package image

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

// Repository is the name of an image that is in no registry.
const Repository = "stealthdust"

// Architectures are those that an image can be built for.
var Architectures = []string{"amd64", "arm64"}

// An Image is one build, for one or more architectures.
type Image struct {
	// Tag is a hash of the content, unless the caller replaces it.
	Tag      string
	variants []variant
}

type variant struct {
	v1.Image
	platform v1.Platform
}

// A file is one of the programs in the image.
type file struct {
	name    string
	content []byte
}

// Contents says which programs an image has.
type Contents int

const (
	// Agents are the broker, the conductor, the load generator and the validator, which are all that a run's pods need.
	Agents Contents = iota
	// Everything adds the orchestrator, for a Job that runs a part of a sweep. It takes the longest to compile.
	Everything
)

// Build compiles the files for each architecture.
func Build(ctx context.Context, contents Contents, architectures ...string) (image *Image, err error) {
	scratch, err := os.MkdirTemp("", "stealthdust-build-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(cmp.Or(context.Cause(ctx), err), os.RemoveAll(scratch)) }()
	g, packages, err := prepare(ctx, scratch)
	if err != nil {
		return nil, err
	}
	if contents == Agents {
		delete(packages, orchestrator)
	}
	return assemble(architectures, func(architecture string) ([]file, error) { return g.compile(packages, architecture, scratch) })
}

func assemble(architectures []string, filesFor func(architecture string) ([]file, error)) (*Image, error) {
	image, hash := &Image{}, sha256.New()
	for _, architecture := range slices.Compact(slices.Sorted(slices.Values(architectures))) {
		files, err := filesFor(architecture)
		if err != nil {
			return nil, err
		}
		v := variant{platform: v1.Platform{OS: "linux", Architecture: architecture}}
		if v.Image, err = pack(v.platform, files); err != nil {
			return nil, fmt.Errorf("packing the image: %w", err)
		}
		id, err := v.ConfigName()
		if err != nil {
			return nil, err
		}
		fmt.Fprintln(hash, id)
		image.variants = append(image.variants, v)
	}
	image.Tag = fmt.Sprintf("%x", hash.Sum(nil)[:6])
	return image, nil
}

func pack(platform v1.Platform, files []file) (v1.Image, error) {
	var content bytes.Buffer
	archive := tar.NewWriter(&content)
	for _, p := range files {
		if err := archive.WriteHeader(&tar.Header{Name: p.name, Mode: 0o555, Size: int64(len(p.content))}); err != nil {
			return nil, err
		}
		if _, err := archive.Write(p.content); err != nil {
			return nil, err
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	layer, err := tarball.LayerFromOpener(opener(content.Bytes()), tarball.WithCompressedCaching)
	if err != nil {
		return nil, err
	}
	base, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS: platform.OS, Architecture: platform.Architecture, RootFS: v1.RootFS{Type: "layers"},
		Config: v1.Config{User: "65532:65532", Cmd: []string{"/validator"}},
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(base, layer)
}

func opener(data []byte) tarball.Opener {
	return func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }
}
