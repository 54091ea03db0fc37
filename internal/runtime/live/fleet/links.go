package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	// timedLinks is how many links, from a buyer to validators, stand for all.
	timedLinks = 16
	// Each link's fastest echo counts. The first round finds everything cold, and later ones outlast noise.
	fewestRounds, mostRounds = 2, 8
)

// timeLinks returns the round trip of the link whose excess over its delay is the median.
func (r *run) timeLinks(ctx context.Context) (median measure.RoundTrip, err error) {
	n := r.spec.Trial.Params.Validators
	request := control.Links{Session: r.spec.Session, From: node.ID(n)}
	for i, count := 0, min(n, timedLinks); i < count; i++ {
		request.To = append(request.To, node.ID(i*n/count))
	}
	fastest := map[node.ID]measure.RoundTrip{}
	for round := 1; round <= mostRounds; round++ {
		trips, err := r.echo(ctx, request)
		if err != nil {
			return median, err
		}
		for to, took := range trips {
			if best, ok := fastest[to]; !ok || took < best.Measured {
				fastest[to] = measure.RoundTrip{Asked: r.spec.Delay(request.From, to) + r.spec.Delay(to, request.From), Measured: took}
			}
		}
		if len(fastest) == 0 {
			continue
		}
		median = slices.SortedFunc(maps.Values(fastest), func(a, b measure.RoundTrip) int {
			return cmp.Compare(a.Measured-a.Asked, b.Measured-b.Asked)
		})[len(fastest)/2]
		if round >= fewestRounds && !median.Far() {
			break
		}
	}
	switch {
	case len(fastest) == 0:
		return median, errors.New("no validator returned an echo, so the links could not be timed")
	// Other trials are marked. Off pods, users lay the network out themselves; and cover is a load that has already begun.
	case median.Far() && r.config.Pods > 0 && r.spec.Trial.Params.Network.Cover == 0:
		return median, fmt.Errorf("%v; the cluster is too busy or its own network too slow: raise network.delay, or set it to 0s to measure that network", median)
	}
	return median, nil
}

// echo waits for one round.
func (r *run) echo(ctx context.Context, request control.Links) (trips map[node.ID]time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout+2*r.spec.Leg()+r.caller.Outage)
	defer cancel()
	for trips == nil && err == nil {
		trips, err = call(ctx, r.caller, r.loadgen, control.Echo, request, statusTimeout)
	}
	return trips, err
}
