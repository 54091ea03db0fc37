// Package builtin lists the testbed's own plugins, for a program that runs them beside its own:
//
//	testbed.Main(append(builtin.All(), mine.Protocol)...)
//
// docs/protocols.md, docs/rivals.md and docs/attacks.md describe them. Do not change the values. To vary a protocol, copy it and give the
// copy another name.
package builtin

import (
	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/payment/baseline"
	_ "github.com/stealthdust/testbed/internal/payment/campaign" // It registers the campaign's scenario for these protocols.
	"github.com/stealthdust/testbed/internal/payment/classic"
	"github.com/stealthdust/testbed/internal/payment/literal"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/internal/payment/stealthdust"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// The protocols, which serve payment.Workload.
var (
	StealthDust        = stealthdust.Protocol
	Baseline           = baseline.Protocol
	StealthDustLiteral = literal.Protocol
	BaselineOpen       = baseline.Open
	Classic            = classic.Protocol
	FastPay            = fastpay.Protocol
	Budget             = budget.Protocol
	Poll               = poll.Protocol
)

// All returns the protocols, and the attacks on them.
func All() []plugin.Plugin {
	return []plugin.Plugin{
		StealthDust, Baseline, StealthDustLiteral, BaselineOpen, Classic, FastPay, Budget, Poll,
		attack.Erase, attack.Unmask, attack.DoubleSpend, attack.Overspend, attack.Burn, attack.Observe, attack.Probe, attack.Trace, attack.Expose, attack.Prompt,
	}
}
