package figure

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestEachProtocolHasAStyleOfItsOwn(t *testing.T) {
	all := experiment.Protocols()
	for i := range 25 {
		all = append(all, experiment.Protocol(fmt.Sprint("unknown-", i)))
	}
	styles := map[chart.Style]experiment.Protocol{}
	for i, protocol := range all {
		style := styleOf(protocol, all)
		if other, taken := styles[style]; taken || i < chart.Looks && int(style) >= chart.Looks {
			t.Errorf("%s has the style %d, which is %q's or has no look of its own", protocol, style, other)
		}
		styles[style] = protocol
	}
	if alone := styleOf(experiment.Classic, []experiment.Protocol{experiment.Classic}); styles[alone] != experiment.Classic {
		t.Errorf("alone, classic has the style of %s", styles[alone])
	}
}
