package transport

import (
	"fmt"
	"regexp"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/node"
)

// Subjects names the NATS subjects of one run, so that several runs can share a server.
type Subjects struct{ prefix string }

var runName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,62}$`)

// NewSubjects refuses a name that would be more than one plain token of a subject.
func NewSubjects(run string) (Subjects, error) {
	if !runName.MatchString(run) {
		return Subjects{}, fmt.Errorf("%q is no run name: use up to 63 lower-case letters, digits and hyphens", run)
	}
	return Subjects{prefix: "stealthdust." + run}, nil
}

// Hello is where every agent listens for roll calls.
func (s Subjects) Hello() string { return s.prefix + ".hello" }

// Control is where one agent listens for calls.
func (s Subjects) Control(agent string) string { return s.prefix + ".control." + agent }

// Members is where agents fetch the public keys of a trial's nodes.
func (s Subjects) Members() string { return s.prefix + ".members" }

// Frames is where one node listens. It names the session, so late frames of a trial reach no later one.
func (s Subjects) Frames(session digest.Sum, id node.ID) string {
	return fmt.Sprintf("%s.frames.%v.%d", s.prefix, session, id)
}
