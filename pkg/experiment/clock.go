package experiment

import (
	"fmt"
	"slices"
	"strings"
)

// Clock says what time the nodes of a trial run on. docs/clock.md compares the three.
type Clock uint8

const (
	// RealClock is the wall's. Nodes that share a machine wait for its cores, and that shows in their latencies.
	RealClock Clock = iota
	// VirtualClock waits for the host. Each node is charged the CPU time that it used, as if it had its own machine.
	VirtualClock
	// SimulatedClock sends a trial to the simulator whatever the experiment's runtime, so that one sweep can hold both.
	// The trial's Params.Runtime is then Sim.
	SimulatedClock
)

var clockNames = []string{RealClock: "real", VirtualClock: "virtual", SimulatedClock: "simulated"}

// String spells c as a file does.
func (c Clock) String() string { return nameOf(c, clockNames) }

// MarshalText returns the text of String.
func (c Clock) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads real, virtual or simulated.
func (c *Clock) UnmarshalText(text []byte) error { return setByName(c, clockNames, string(text)) }

// VirtualTime reports whether each node of the trial has a virtual CPU of its own, as in the simulator and under
// VirtualClock. The host then decides how long the trial takes to run, and not what it measures.
func (p Params) VirtualTime() bool { return p.Runtime == Sim || p.Clock == VirtualClock }

func clock() field {
	return field{
		set: func(p *Params, text string) error {
			err := p.Clock.UnmarshalText([]byte(text))
			switch {
			case p.Runtime == Sim:
				p.Clock = RealClock
			case p.Clock == SimulatedClock:
				p.Runtime = Sim
			}
			return err
		},
		text:    func(p *Params) string { return p.Clock.String() },
		choices: func() []string { return clockNames },
	}
}

// nameOf and setByName serve the keys whose value is a number with a name, and whose default is the number 0.
func nameOf[T Store | Clock](value T, names []string) string {
	if int(value) < len(names) {
		return names[value]
	}
	_, kind, _ := strings.Cut(fmt.Sprintf("%T", value), ".")
	return fmt.Sprintf("%s(%d)", kind, uint8(value))
}

func setByName[T Store | Clock](value *T, names []string, text string) error {
	var name string
	if err := choice(names, func(*Params) *string { return &name }).set(nil, text); err != nil {
		return err
	}
	*value = T(slices.Index(names, name))
	return nil
}
