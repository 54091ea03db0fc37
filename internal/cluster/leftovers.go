package cluster

import (
	"context"
	"fmt"

	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// RemoveLeftovers removes what a killed run of the same result folder left, and has this run note there what it makes.
// It comes before Start. After an error the folder still has the note.
func (r *Runtime) RemoveLeftovers(ctx context.Context, results *folder.Writer) error {
	r.results = results
	claim, ended, err := results.Claimed()
	switch {
	case err != nil || claim == nil:
		return err
	case !ended && claim.Cluster != "":
		fmt.Fprintf(r.screen, "The run that this folder was copied from may still use the kind cluster %s, so it stays. If not: %s cluster down\n", display.Line(claim.Cluster), program.Name())
	case !ended:
		fmt.Fprintf(r.screen, "The run that this folder was copied from may still use its pods, so they stay. If not: %s\n", r.cleanCommandFor(claim.Run, claim.Namespace))
	case claim.Cluster != "":
		err = r.removeCluster(kind.Cluster(claim.Cluster))
	default:
		err = r.removeObjects(ctx, claim)
	}
	if err != nil {
		return fmt.Errorf("cleaning up after the last run of this folder: %w", err)
	}
	return results.Unclaim()
}

func (r *Runtime) removeCluster(cluster kind.Cluster) error {
	if !cluster.Ours() || cluster == kind.Kept {
		return nil
	}
	if exists, err := cluster.Exists(); err != nil || !exists {
		return err
	}
	fmt.Fprintf(r.screen, "The last run of this folder left the kind cluster %s\n", cluster)
	return Down(cluster, "", r.screen)
}

// removeObjects looks only in the cluster that this run is to use.
func (r *Runtime) removeObjects(ctx context.Context, claim *folder.Claim) error {
	client := r.client
	if r.onKind {
		exists, err := kind.Kept.Exists()
		if err != nil || !exists {
			return err
		}
		if client, err = Open(kind.Kept, r.options.Namespace); err != nil {
			return fmt.Errorf("%w\nTo start afresh: %s cluster down", err, program.Name())
		}
	}
	run, namespace := display.Line(claim.Run), display.Line(claim.Namespace)
	switch ownership, err := client.In(claim.Namespace).OwnershipOf(ctx, claim.Run, claim.Owner); {
	case err != nil && claim.Namespace == client.Namespace:
		return err
	case err != nil: // This run may have no rights there, and needs none.
		fmt.Fprintf(r.screen, "Warning: the last run of this folder may have left run %s in namespace %q, which cannot be looked at: %v\n", run, namespace, err)
	case ownership == kube.Absent:
		fmt.Fprintf(r.screen, "The last run of this folder, %s, has nothing left in namespace %q of this cluster. If it used another, remove it there with '%s cluster clean'.\n", run, namespace, program.Name())
	case ownership == kube.Foreign:
		fmt.Fprintf(r.screen, "Another run has taken the name %s since the last run of this folder, and is left alone\n", run)
	default:
		fmt.Fprintf(r.screen, "The last run of this folder left run %s in namespace %q\n", run, namespace)
		return Clean(ctx, client.In(claim.Namespace), claim.Run, r.screen)
	}
	return nil
}

// note puts on disk what the run is about to make. What the user wants kept is no leftover, and objects go
// with a cluster that the run has made.
func (r *Runtime) note(claim folder.Claim) error {
	if r.options.Keep || r.made != "" {
		return nil
	}
	return r.results.Claim(claim)
}

// prepare creates the run's first objects.
func (r *Runtime) prepare(ctx context.Context) (err error) {
	owner := token() + token() + token()
	if err = r.note(folder.Claim{Run: r.run, Namespace: r.client.Namespace, Owner: owner}); err == nil {
		r.claimed, err = r.client.Prepare(ctx, r.objects, owner)
	}
	return err
}
