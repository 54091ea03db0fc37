package sim

import (
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestARehearsalSharesNoDrawsWithAnyRepeat(t *testing.T) {
	e, err := experiment.Parse("t.yaml", []byte("{runtime: sim, protocol: stealthdust, repeats: 3, adversary.strategy: observe}"))
	if err != nil {
		t.Fatal(err)
	}
	draws := map[string]bool{}
	for _, trial := range e.Trials {
		rehearsal := rehearsalOf(trial)
		draws[trial.DrawID()], draws[rehearsal.DrawID()] = true, true
	}
	if len(draws) != 6 {
		t.Errorf("three repeats and their rehearsals have the draws %v", draws)
	}
}
