package image

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
)

// CheckName returns why text does not name an image.
func CheckName(text string) error {
	_, err := name.ParseReference(text)
	return err
}

// CheckRepository returns why an image cannot be pushed there. It must name its registry, so that a
// slip does not send the image to Docker Hub.
func CheckRepository(repository string) error {
	if _, err := name.NewRepository(repository, name.StrictValidation); err != nil {
		return fmt.Errorf("%q is not of the form REGISTRY/NAME, with no tag: %w", repository, err)
	}
	return nil
}

// Name returns that of the image in an archive.
func (i *Image) Name() string { return Repository + ":" + i.Tag }

// Archive returns the image as 'docker save' would.
func (i *Image) Archive() ([]byte, error) {
	if len(i.variants) != 1 {
		return nil, errors.New("an archive holds one architecture")
	}
	tag, err := name.NewTag(i.Name())
	if err != nil {
		return nil, err
	}
	var archive bytes.Buffer
	err = tarball.Write(tag, i.variants[0].Image, &archive)
	return archive.Bytes(), err
}

// Push uploads all architectures under one name, which it returns. It uses the credentials of 'docker login'.
func (i *Image) Push(ctx context.Context, repository string) (string, error) {
	reference := repository + ":" + i.Tag
	tag, err := name.NewTag(reference, name.StrictValidation)
	if err != nil {
		return "", err
	}
	index := mutate.IndexMediaType(empty.Index, types.DockerManifestList)
	for _, v := range i.variants {
		index = mutate.AppendManifests(index, mutate.IndexAddendum{Add: v.Image, Descriptor: v1.Descriptor{Platform: &v.platform}})
	}
	if err := remote.WriteIndex(tag, index, remote.WithContext(ctx), remote.WithAuthFromKeychain(authn.DefaultKeychain)); err != nil {
		return "", fmt.Errorf("pushing %s: %w", reference, err)
	}
	return reference, nil
}
