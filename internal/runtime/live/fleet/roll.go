package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

var errMissing = errors.New("no answer came from")

// awaitRoll calls the roll until judge misses no agent in it.
func (f *Fleet) awaitRoll(ctx context.Context, timeout time.Duration, judge func(*roll) error) error {
	deadline := time.Now().Add(timeout)
	for idleTimeout := firstIdleTimeout; ; idleTimeout = longer(idleTimeout) {
		r := newRoll()
		err := f.scatter(ctx, []string{f.config.Subjects.Hello()}, idleTimeout, r.take)
		if err == nil {
			err = judge(r)
		}
		if !errors.Is(err, errMissing) || time.Now().After(deadline) {
			return err
		}
	}
}

// These bound a roll. Brokers share a user, and a release has up to 100,000 pods.
const maxAnswerBytes, maxAgentsOfUser, maxAgents = 4 << 10, 128, 1 << 17

// A roll is the agents that have answered, by name.
type roll struct {
	present map[string]control.Info
	counts  map[access.User]int
	// twins is a name under which two processes have answered.
	twins string
}

func newRoll() *roll { return &roll{present: map[string]control.Info{}, counts: map[access.User]int{}} }

// take ignores an agent that describes itself as another. One of another version is let in, to be refused by name.
func (r *roll) take(reply transport.Reply) (news, enough bool) {
	var info control.Info
	if len(reply.Data) > maxAnswerBytes || json.Unmarshal(reply.Data, &info) != nil {
		return false, false
	}
	if info.Version != control.Version {
		info.Name = fmt.Sprintf("%.60q", info.Name)
	} else if !info.Is(reply.From) {
		return false, false
	}
	earlier, known := r.present[info.Name]
	if known && earlier.Process.ID != info.Process.ID {
		r.twins = info.Name
	}
	if known || r.counts[reply.From] == maxAgentsOfUser {
		return false, false
	}
	r.present[info.Name] = info
	r.counts[reply.From]++
	return true, len(r.present) == maxAgents
}

// adopt makes a roll's agents the fleet's, if they are all that it needs.
func (f *Fleet) adopt(r *roll) error {
	if r.twins != "" {
		return fmt.Errorf("two processes both answered as %s; stop the one that was replaced", r.twins)
	}
	needed := map[control.Role]int{control.Validators: cmp.Or(f.config.Pods, f.config.Validators), control.Loadgen: max(1, f.config.Loadgens)}
	byRole := map[control.Role][]control.Info{}
	for _, info := range slices.SortedFunc(maps.Values(r.present), func(a, b control.Info) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.Name, b.Name))
	}) {
		if info.Version != control.Version {
			return fmt.Errorf("%s speaks version %d of the control protocol, and this orchestrator %d; use one build for all", info.Name, info.Version, control.Version)
		}
		if info.Role == control.Broker || info.First < needed[info.Role] {
			byRole[info.Role] = append(byRole[info.Role], info)
		}
	}
	if err := f.config.checkRoll(byRole); err != nil {
		return err
	}
	f.loadgen = byRole[control.Loadgen][0]
	f.agents = slices.Concat(byRole[control.Validators], byRole[control.Loadgen])
	f.brokers = byRole[control.Broker]
	return nil
}

// checkRoll wants each load generator and each validator or pod once, and the brokers' pods.
func (c *Config) checkRoll(byRole map[control.Role][]control.Info) error {
	hosts, loadgens, n, unit := byRole[control.Validators], byRole[control.Loadgen], c.Validators, "validator"
	if c.Pods > 0 {
		n, unit = c.Pods, "validator pod"
	}
	for i := 1; i < len(loadgens); i++ {
		if a, b := loadgens[i-1], loadgens[i]; a.First == b.First {
			return fmt.Errorf("%s and %s both answered, and a run has one load generator for each --index", a.Name, b.Name)
		}
	}
	var missing []string
	next := 0
	for i, host := range append(slices.Clone(hosts), control.Info{First: n}) {
		if i > 0 && i < len(hosts) && host.First < next {
			return fmt.Errorf("%s and %s both host %s %d", hosts[i-1].Name, host.Name, unit, host.First)
		}
		if host.First == next+1 {
			missing = append(missing, fmt.Sprintf("%s %d", unit, next))
		} else if host.First > next {
			missing = append(missing, fmt.Sprintf("%ss %d to %d", unit, next, host.First-1))
		}
		next = host.First + host.Count
	}
	if absent := max(1, c.Loadgens) - len(loadgens); absent == 1 {
		missing = append(missing, "a load generator")
	} else if absent > 1 {
		missing = append(missing, fmt.Sprintf("%d load generators", absent))
	}
	if absent := c.Brokers - len(byRole[control.Broker]); absent > 0 {
		missing = append(missing, fmt.Sprintf("%d of the brokers", absent))
	}
	if len(missing) > 0 {
		return fmt.Errorf("%w %s", errMissing, strings.Join(missing, ", nor from "))
	}
	return nil
}
