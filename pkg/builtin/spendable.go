package builtin

import "github.com/stealthdust/testbed/pkg/payment"

// Results and reports reach the spendable share through the workload, since they import no payments.
func init() { payment.Workload.Spendable = payment.Spendable }
