package setup_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestPackingChangesNoDraw(t *testing.T) {
	specs := func(sets ...string) (first, second setup.Spec) {
		e, err := experiment.Parse("e.yaml", []byte("protocol: stealthdust\nrepeats: 2\nseed: 7\n"), sets...)
		if err != nil {
			t.Fatal(err)
		}
		return setup.Spec{Trial: e.Trials[0]}, setup.Spec{Trial: e.Trials[1]}
	}
	first, local := specs()
	_, packed := specs("runtime=kind", "cluster.validatorsPerPod=3")
	if packed.Trial.ID == local.Trial.ID || packed.Seed("corrupt") != local.Seed("corrupt") || packed.Seed("corrupt") == first.Seed("corrupt") {
		t.Errorf("%s must draw as %s does, and not as %s", packed.Trial.ID, local.Trial.ID, first.Trial.ID)
	}
}
