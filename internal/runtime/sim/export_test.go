package sim

import "github.com/stealthdust/testbed/internal/trial/measure"

// Load runs the trial's load, and leaves the nodes as they are then.
func (s *Sim) Load(progress func(stage string)) (*measure.Recording, error) {
	r := &measure.Recording{}
	return r, s.record(r, progress)
}
