package figure

import (
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestEachProtocolHasANameAndAStyleOfItsOwn(t *testing.T) {
	taken := map[chart.Style]bool{}
	for _, name := range experiment.Protocols() {
		style, ok := styles[name]
		if !ok || taken[style] || format.Protocol(name) == string(name) {
			t.Errorf("%s has no style of its own, or no name for a legend", name)
		}
		taken[style] = true
	}
}
