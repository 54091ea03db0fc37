package pooled

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An Op is one kind of operation of a workload. Its text is free of control characters.
type Op struct {
	// Name begins the names of its columns, as pay does, and Noun is what a sentence calls one, as in "payment".
	Name, Noun string
	// Index is its place in the workload. The load offers the first at its rate.
	Index int
}

// Plural returns what a sentence calls several.
func (op Op) Plural() string { return op.Noun + "s" }

// PaymentOps are pay, settle and redeem.
var PaymentOps = opsOf(experiment.Result{})

var pay, settle, redeem = PaymentOps[0], PaymentOps[1], PaymentOps[2]

// opsOf goes by a result and not by the registry, so that a report needs no plugin.
func opsOf(r experiment.Result) (ops []Op) {
	for i, f := range r.Figures() {
		ops = append(ops, Op{format.Text(string(f.Op)), format.Text(cmp.Or(f.Noun, string(f.Op))), i})
	}
	return ops
}

// Ops returns those of the workload, which all points share.
func (ps Points) Ops() []Op { return seq.Map(ps[0].Operations, func(o *Operation) Op { return o.Op }) }

// Main returns the first of them.
func (ps Points) Main() Op { return ps[0].Main().Op }

// Payments reports whether the workload is that one, which has figures and words of its own.
func (ps Points) Payments() bool { return ps[0].Params.Workload == "" }

// AllKeys returns the keys that this program knows, and then those that only the results have.
func (ps Points) AllKeys() []string {
	own := slices.Concat(seq.Map(ps, func(p *Point) []string { return p.Params.OwnKeys() })...)
	slices.Sort(own)
	return seq.Distinct(append(experiment.Keys(), own...))
}

// Unknown has a sentence if the results name a protocol or an attack that this program lacks.
func (ps Points) Unknown() []string {
	var names []string
	for _, p := range ps {
		if _, err := registry.Find(p.Params.Protocol); err != nil {
			names = append(names, "the protocol "+format.Text(string(p.Params.Protocol)))
		}
		if _, err := registry.FindAttack(p.Params.Adversary.Strategy); err != nil && p.IsAttack() {
			names = append(names, "the attack "+format.Text(string(p.Params.Adversary.Strategy)))
		}
	}
	return seq.If(names != nil, "This program does not know "+format.List(seq.Distinct(names))+". The report lacks the labels, goals and "+
		"predictions of what it does not know, and cannot tell which protocol is a control. The program that ran the trials writes the full report.")
}

// oneWorkload refuses results whose figures would be set against others that mean something else.
func oneWorkload(usable []experiment.Result) error {
	for _, r := range usable {
		if first := usable[0]; r.Params.Workload != first.Params.Workload || !slices.Equal(opsOf(r), opsOf(first)) {
			return fmt.Errorf("the trials %s and %s have different workloads or operations, which one report cannot compare", format.Text(first.ID), format.Text(r.ID))
		}
	}
	return nil
}
