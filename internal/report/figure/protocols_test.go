package figure

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestEachProtocolHasAStyleOfItsOwn(t *testing.T) {
	all := experiment.Protocols()
	for i := range 25 {
		all = append(all, experiment.Protocol(fmt.Sprint("unknown-", i)))
	}
	styles := map[chart.Style]experiment.Protocol{}
	for i, protocol := range all {
		style := protocolStyle(protocol, all)
		if other, taken := styles[style]; taken || i < chart.Looks && int(style) >= chart.Looks {
			t.Errorf("%s has the style %d, which is %q's or has no look of its own", protocol, style, other)
		}
		styles[style] = protocol
	}
	if alone := protocolStyle(experiment.Classic, []experiment.Protocol{experiment.Classic}); styles[alone] != experiment.Classic {
		t.Errorf("alone, classic has the style of %s", styles[alone])
	}
}

func TestCasesOfOneProtocolHaveStylesOfTheirOwn(t *testing.T) {
	var all []pooled.Contender
	for i := range 30 {
		all = append(all, pooled.Contender{Case: fmt.Sprint(i), Protocol: experiment.StealthDust})
	}
	styles, looks := map[chart.Style]bool{}, map[int]bool{}
	for i, c := range all {
		style := styleOf(c, all)
		if styles[style] || i < chart.Looks && looks[int(style)%chart.Looks] {
			t.Errorf("case %d has the style or the look of an earlier one", i)
		}
		styles[style], looks[int(style)%chart.Looks] = true, true
	}
}
