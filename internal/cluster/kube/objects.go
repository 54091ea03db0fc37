package kube

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/host/pause"
)

// Manager marks what an orchestrator made. Nothing else is ever deleted.
const Manager = "stealthdust-orchestrator"

func ofRun(run string) string {
	return labels.Set{chart.NameLabel: chart.Name, chart.RunLabel: run}.String()
}

func madeFor(run string) string { return ofRun(run) + "," + chart.ManagerLabel + "=" + Manager }

// A change is not given up halfway, since what it had made could then turn up after the clean-up.
func changing(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
}

// Prepare creates all objects but the StatefulSets. Services come first, and Remove deletes them last, so
// they are the record of a run, and name its owner. If claimed is false, another run has the name and there is
// nothing to remove.
func (c *Client) Prepare(ctx context.Context, objects *chart.Objects, owner string) (claimed bool, err error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	for i := range objects.Services {
		metav1.SetMetaDataAnnotation(&objects.Services[i].ObjectMeta, ownerAnnotation, owner)
		if _, err := c.core.Services(c.Namespace).Create(ctx, &objects.Services[i], metav1.CreateOptions{}); err != nil {
			return i > 0 || !apierrors.IsAlreadyExists(err), err
		}
	}
	for i := range objects.Secrets {
		if _, err := c.core.Secrets(c.Namespace).Create(ctx, &objects.Secrets[i], metav1.CreateOptions{}); err != nil {
			return true, err
		}
	}
	return true, nil
}

// Launch creates a StatefulSet, and returns it as the cluster has it.
func (c *Client) Launch(ctx context.Context, set *appsv1.StatefulSet) (*appsv1.StatefulSet, error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	return c.apps.StatefulSets(c.Namespace).Create(ctx, set, metav1.CreateOptions{})
}

// CreateNamespace makes the client's unless it is there. Nothing deletes it, so it is for a cluster that the run made.
func (c *Client) CreateNamespace(ctx context.Context) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	_, err := c.core.Namespaces().Create(ctx, &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: c.Namespace}}, metav1.CreateOptions{})
	if apierrors.IsAlreadyExists(err) {
		return nil
	}
	return err
}

// Installed returns the StatefulSets that the chart has made under a run's name, by any means. It waits
// until their controller has seen the latest upgrade, since only then do they name the revision that their pods should have.
func (c *Client) Installed(ctx context.Context, run string) (chart.Sets, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	for {
		list, err := c.apps.StatefulSets(c.Namespace).List(ctx, metav1.ListOptions{LabelSelector: ofRun(run)})
		if err != nil {
			return nil, err
		}
		sets, seen := chart.Sets{}, true
		for i := range list.Items {
			set := &list.Items[i]
			sets.Add(set)
			seen = seen && set.Status.ObservedGeneration >= set.Generation
		}
		if seen {
			return sets, nil
		}
		if err := pause.For(ctx, tick); err != nil {
			return nil, fmt.Errorf("waiting for the cluster to take up the StatefulSets of %s: %w", run, err)
		}
	}
}

// Secret returns the entries of one.
func (c *Client) Secret(ctx context.Context, name string) (map[string][]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	secret, err := c.core.Secrets(c.Namespace).Get(ctx, name, metav1.GetOptions{})
	if err != nil {
		return nil, err
	}
	return secret.Data, nil
}

// Runs returns the names of those that orchestrators have in the namespace, running or left behind.
func (c *Client) Runs(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	list, err := c.core.Services(c.Namespace).List(ctx, metav1.ListOptions{LabelSelector: chart.ManagerLabel + "=" + Manager})
	if err != nil {
		return nil, err
	}
	runs := map[string]bool{}
	for _, service := range list.Items {
		runs[service.Labels[chart.RunLabel]] = true
	}
	return slices.Sorted(maps.Keys(runs)), nil
}

// Remove deletes what an orchestrator made for a run, and waits until its pods are gone.
func (c *Client) Remove(ctx context.Context, run string, report func(string)) error {
	options := metav1.ListOptions{LabelSelector: madeFor(run)}
	remove := func(deleteAll func(context.Context, metav1.DeleteOptions, metav1.ListOptions) error) error {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		if err := deleteAll(ctx, metav1.DeleteOptions{}, options); err != nil {
			return fmt.Errorf("removing run %s: %w", run, err)
		}
		return nil
	}
	if err := remove(c.apps.StatefulSets(c.Namespace).DeleteCollection); err != nil {
		return err
	}
	if err := remove(c.core.Secrets(c.Namespace).DeleteCollection); err != nil {
		return err
	}
	w, err := c.watch(ctx, options.LabelSelector)
	if err != nil {
		return err
	}
	defer w.Close()
	if err := w.awaitGone(ctx, report); err != nil {
		return err
	}
	return remove(c.deleteServices)
}

func (c *Client) deleteServices(ctx context.Context, how metav1.DeleteOptions, which metav1.ListOptions) error {
	list, err := c.core.Services(c.Namespace).List(ctx, which)
	if err != nil {
		return err
	}
	var errs []error
	for _, service := range list.Items {
		if err := c.core.Services(c.Namespace).Delete(ctx, service.Name, how); !apierrors.IsNotFound(err) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
