package testbed_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/payment/fractional"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var bold = fractional.Protocol(plugin.Protocol{Name: "bold", Traits: experiment.Traits{Resilience: 3}}, fractional.Validation{})

func TestTheBuiltInSettlementKeepsItsLimitOnF(t *testing.T) {
	expect.Error(t, run(t, []string{"protocol=bold", "validators=12"}, bold).err, "faulty 3 needs more than 12 validators (n > 4f)")
}
