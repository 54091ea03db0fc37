// Package kind makes and removes Kubernetes clusters in Docker, with kind as a library.
//
// It keeps no record of its own. A cluster's name says that the testbed made it, and for how long.
package kind

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"golang.org/x/sync/errgroup"
	"sigs.k8s.io/kind/pkg/apis/config/defaults"
	"sigs.k8s.io/kind/pkg/cluster"
	"sigs.k8s.io/kind/pkg/cluster/nodeutils"
	"sigs.k8s.io/kind/pkg/exec"
)

// DefaultNodeImage is the one that kind itself would choose.
const DefaultNodeImage = defaults.Image

// A Cluster is the name of one.
type Cluster string

// Kept is the cluster that lasts from run to run. It is the only one that enters the user's kubeconfig.
const Kept Cluster = "stealthdust"

const temporaryPrefix = "stealthdust-tmp-"

// Temporary names a cluster that is to go with its run.
func Temporary(token string) Cluster { return Cluster(temporaryPrefix + token) }

// Ours reports whether the name is one that the testbed gives.
func (c Cluster) Ours() bool { return c == Kept || strings.HasPrefix(string(c), temporaryPrefix) }

func provider(report func(string)) *cluster.Provider {
	return cluster.NewProvider(cluster.ProviderWithDocker(), cluster.ProviderWithLogger(logger{report: report}))
}

// List returns all clusters, whoever made them.
func List() (clusters []Cluster, err error) {
	names, err := provider(nil).List()
	for _, name := range names {
		clusters = append(clusters, Cluster(name))
	}
	return clusters, explain(err)
}

// Exists reports whether the cluster is there.
func (c Cluster) Exists() (bool, error) {
	clusters, err := List()
	return slices.Contains(clusters, c), err
}

// Create makes the cluster, or leaves nothing of it. kubeconfig is the user's, and empty for the usual one.
func (c Cluster) Create(ctx context.Context, layout Layout, nodeImage, kubeconfig string, report func(string)) error {
	ctx, cancel := within(ctx, createTime)
	defer cancel()
	return c.withKubeconfig(kubeconfig, func(kubeconfig string) error {
		p, done := provider(report), make(chan struct{})
		var err error
		go func() {
			defer close(done)
			err = p.Create(string(c), cluster.CreateWithRawConfig([]byte(layout.Config())),
				cluster.CreateWithNodeImage(nodeImage), cluster.CreateWithKubeconfigPath(kubeconfig))
		}()
		select {
		case <-done:
			if ctx.Err() == nil {
				return explain(err)
			}
		case <-ctx.Done():
		}
		// kind cannot be cancelled, but it fails soon once its nodes are gone. It may not have made them yet.
		for {
			_ = p.Delete(string(c), kubeconfig) // The last one counts.
			select {
			case <-done:
				return errors.Join(context.Cause(ctx), explain(p.Delete(string(c), kubeconfig)))
			case <-time.After(time.Second):
			}
		}
	})
}

// Delete removes the cluster if it is there. kubeconfig is as for Create.
func (c Cluster) Delete(kubeconfig string) error {
	return c.withKubeconfig(kubeconfig, func(kubeconfig string) error { return explain(provider(nil).Delete(string(c), kubeconfig)) })
}

// withKubeconfig gives kind, which always edits one, a file to throw away unless the cluster is the kept one.
func (c Cluster) withKubeconfig(users string, do func(path string) error) error {
	if c == Kept {
		return do(users)
	}
	dir, err := os.MkdirTemp("", "stealthdust-kind-")
	if err != nil {
		return err
	}
	return errors.Join(do(filepath.Join(dir, "kubeconfig")), os.RemoveAll(dir))
}

// Kubeconfig returns the content of one for the cluster's administrator.
func (c Cluster) Kubeconfig() ([]byte, error) {
	text, err := provider(nil).KubeConfig(string(c), false)
	if err != nil {
		return nil, fmt.Errorf("the kind cluster %s is not running: %w", c, explain(err))
	}
	return []byte(text), nil
}

// Load puts an image, in the form of 'docker save', on every node.
func (c Cluster) Load(ctx context.Context, archive []byte) error {
	ctx, cancel := within(ctx, loadTime)
	defer cancel()
	err, interrupted := pause.Until(ctx, func() error { return c.load(archive) }) // It cannot be cancelled, and does no harm if it goes on.
	return cmp.Or(interrupted, err)
}

func (c Cluster) load(archive []byte) error {
	nodes, err := provider(nil).ListInternalNodes(string(c))
	if err != nil {
		return explain(err)
	}
	if len(nodes) == 0 {
		return fmt.Errorf("there is no kind cluster called %q", c)
	}
	var group errgroup.Group
	for _, node := range nodes {
		group.Go(func() error { return nodeutils.LoadImageArchive(node, bytes.NewReader(archive)) })
	}
	return explain(group.Wait())
}

// explain adds the last words of the command that failed, which kind leaves out of its errors.
func explain(err error) error {
	failed := exec.RunErrorForError(err)
	if failed == nil {
		return err
	}
	lines := strings.Split(strings.TrimSpace(string(failed.Output)), "\n")
	return fmt.Errorf("%w\n%s", err, strings.Join(lines[max(0, len(lines)-12):], "\n"))
}
