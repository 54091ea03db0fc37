// Package control is how the orchestrator runs trials on agents: the processes, or parts of one, that
// host validators, the load or the broker. It travels over the same NATS server as the frames.
//
//	roll call    once     who is there, and which validators each hosts
//	Keys         a trial  the public keys of the hosted nodes; secret ones never leave an agent
//	Post         a trial  all those keys, to the load generator; an agent that lacks them fetches them there
//	Calibrate    a trial  how long a ring VRF proof takes
//	TimeCommit   a trial  how long a commit to a store takes
//	Configure    a trial  build the nodes and subscribe them; this ends any trial before
//	Echo         a trial  how long a round trip takes; ask again while the answer is null
//	Arm          a trial  when the load will begin, if faults are planned
//	Start        a phase  each of the workload's operations in turn
//	Advance      often    run the virtual clock for a while, if the trial has one
//	Play         often    in place of the phases: one move of an attack
//	Events       often    the events that the nodes have reported since
//	Status       often    counters, and whether the phase is over
//	Collect      a trial  the samples, and the clients' events
//	Stop         a trial  drop the nodes, keep the connections
//
// A broker's agent knows of no trial. It is asked for its Status, to Arm its outages, and to Stop them.
package control

import (
	"regexp"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// Version changes whenever agents and orchestrators of different builds could misunderstand each other.
const Version = 11

// Source is testbed.SourceHash of the orchestrator that compiled this program, which has the linker set it.
var Source string

// Role is what an agent hosts.
type Role string

// The roles.
const (
	Validators Role = "validator"
	Loadgen    Role = "loadgen"
	Broker     Role = "broker"
	// Conductor is no agent. It acts for the orchestrator, and under that user.
	Conductor Role = "conductor"
)

// Info is an agent's answer to a roll call.
type Info struct {
	Version int    `json:"version"`
	Source  string `json:"source"`
	// Name is the agent's User, a dot and a token of its own. A broker keeps it when it restarts, and no other agent does.
	Name string `json:"name"`
	Role Role   `json:"role"`
	// The agent hosts Count validators from First on, or as many groups of cluster.validatorsPerPod. For a load generator,
	// First is its index.
	First   int           `json:"first"`
	Count   int           `json:"count"`
	Process usage.Process `json:"process"`
}

// User returns who an agent of this description speaks as.
func (i *Info) User() access.User {
	switch i.Role {
	case Validators:
		return access.Validators(i.First, i.Count)
	case Loadgen:
		return access.Loadgens(i.First)
	case Conductor:
		return access.Orchestrator
	default:
		return access.User(i.Role)
	}
}

var incarnationToken = regexp.MustCompile(`^[a-z0-9]{1,32}$`)

// Is reports whether the description is one that the user may give of itself.
func (i *Info) Is(user access.User) bool {
	incarnation, ok := strings.CutPrefix(i.Name, string(user)+".")
	known := i.Role == Loadgen || i.Role == Broker || i.Role == Validators && i.First >= 0 && i.Count > 0
	return ok && known && user.Valid() && i.User() == user && incarnationToken.MatchString(incarnation)
}

// Leads reports whether the agent is the first load generator, which drives the load and times it.
func (i *Info) Leads() bool { return i.Role == Loadgen && i.First == 0 }

// Nodes returns those that the agent hosts in a trial, in order. The load generators take the clients in turn, so that each
// gets some of every kind.
func (i *Info) Nodes(p *experiment.Params) (ids []node.ID) {
	group := max(1, p.Cluster.ValidatorsPerPod)
	first, end, step := i.First*group, min((i.First+i.Count)*group, p.Validators), 1
	if i.Role == Loadgen && i.First < p.Loadgens() {
		first, end, step = p.Validators+i.First, p.Validators+p.Clients(), p.Loadgens()
	} else if i.Role != Validators {
		return nil
	}
	for id := first; id < end; id += step {
		ids = append(ids, node.ID(id))
	}
	return ids
}

// A Method is a call with its request and response types.
type Method[Request, Response any] string

// maxResponseBytes bounds what an agent can make the orchestrator hold. Only the load generator is asked for the longest.
func (c Caller) maxResponseBytes(method string) int {
	const loadBytes = 96
	switch method {
	case string(Collect):
		return maxBodyBytes
	case string(Events):
		return min(max(1, c.Hosted), maxBodyBytes>>26) << 26
	case string(Keys):
		return 64 << 20
	case string(Status): // All agents are asked at once.
		return 16<<10 + c.Hosted*loadBytes
	}
	return 1 << 20
}

// None is the request or response of a method that needs none.
type None struct{}

// The methods.
const (
	Keys       Method[experiment.Params, []setup.Member] = "keys"
	Calibrate  Method[experiment.Params, time.Duration]  = "calibrate"
	TimeCommit Method[experiment.Params, time.Duration]  = "commit"
	Arm        Method[FaultStart, None]                  = "arm"
	Post       Method[Roster, None]                      = "post"
	Configure  Method[Setup, None]                       = "configure"
	Echo       Method[Links, map[node.ID]time.Duration]  = "echo"
	Start      Method[Phase, None]                       = "start"
	Advance    Method[AdvanceRequest, lockstep.Progress] = "advance"
	Play       Method[MoveRequest, None]                 = "play"
	Events     Method[digest.Sum, game.Update]           = "events"
	Status     Method[digest.Sum, State]                 = "status"
	Collect    Method[digest.Sum, setup.Report]          = "collect"
	Stop       Method[digest.Sum, None]                  = "stop"
)

// Setup is a trial, with the digest under which its members were posted.
type Setup struct {
	Spec    setup.Spec `json:"spec"`
	Members digest.Sum `json:"members"`
	// Roll names the roll call that found the agent. Its nodes connect anew after each, since a roll call follows every loss
	// of a broker, and a connection to a silent one looks alive.
	Roll digest.Sum `json:"roll"`
	// Window is the length of the virtual clock's, and Timeout how long that waits for a frame.
	Window  time.Duration `json:"window"`
	Timeout time.Duration `json:"timeout"`
}

// Links asks the load generator to time the links from one of its clients.
type Links struct {
	Session digest.Sum `json:"session"`
	From    node.ID    `json:"from"`
	To      []node.ID  `json:"to"`
}

// A FaultStart starts the clock of a trial's faults. It gives a wait and no time, since machines do not agree on the time.
type FaultStart struct {
	Session digest.Sum `json:"session"`
	// In is how long after the call the load begins.
	In time.Duration `json:"in"`
	// Outages is for a broker.
	Outages []fault.Span `json:"outages"`
}

// Phase asks the load generator to begin a phase of the trial with the given session.
type Phase struct {
	Session   digest.Sum `json:"session"`
	Operation node.Class `json:"operation"`
	// At is the time on the virtual clock, if the trial has one.
	At time.Duration `json:"at"`
}

// An AdvanceRequest asks the load generator to run the virtual clock of the trial with the given session.
type AdvanceRequest struct {
	Session digest.Sum `json:"session"`
	lockstep.Goal
}

// A MoveRequest is an adversary's move in the trial with the given session.
type MoveRequest struct {
	Session digest.Sum `json:"session"`
	Move    game.Move  `json:"move"`
	// At is the time on the virtual clock, if the trial has one.
	At time.Duration `json:"at"`
}

// State is an agent's counters. The Counts start with the trial, and the rest with the agent.
type State struct {
	// Incarnation tells an agent from the one that takes its place and its name.
	Incarnation string        `json:"incarnation"`
	Process     usage.Process `json:"process"`
	// Busy is true while the load generator's phase goes on.
	Busy bool `json:"busy"`
	transport.Counts
	Disconnects uint64        `json:"disconnects"`
	Cutoffs     uint64        `json:"cutoffs"`
	Usage       usage.Reading `json:"usage"`
	// Volatile is true if the trial's stores lie on a file system in memory.
	Volatile bool `json:"volatile"`
	// ScrapeInterval is how often Prometheus reads the agent's metrics, or 0 if it does not.
	ScrapeInterval time.Duration `json:"scrapeInterval"`
}
