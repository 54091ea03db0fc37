package kube

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ownerAnnotation, on a run's Services, tells apart the orchestrators that use one name in turn.
const ownerAnnotation = "stealthdust/owner"

// An Ownership says whose the objects under a run's name are.
type Ownership int

// An orchestrator's objects are not there, all the owner's, or another's.
const (
	Absent Ownership = iota
	Owned
	Foreign
)

// OwnershipOf takes the owner that was given to Prepare.
func (c *Client) OwnershipOf(ctx context.Context, run, owner string) (Ownership, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	list, err := c.core.Services(c.Namespace).List(ctx, metav1.ListOptions{LabelSelector: madeFor(run)})
	if err != nil || len(list.Items) == 0 {
		return Absent, err
	}
	for _, service := range list.Items {
		if owner == "" || service.Annotations[ownerAnnotation] != owner {
			return Foreign, nil
		}
	}
	return Owned, nil
}

// In returns a client for another namespace of the same cluster.
func (c *Client) In(namespace string) *Client {
	other := *c
	other.Namespace = namespace
	return &other
}
