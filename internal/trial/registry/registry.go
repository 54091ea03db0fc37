// Package registry holds the plugins of this program, checked and by name.
package registry

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// payments is the workload that experiment files and results knew before there were others. It has no name in them.
const payments = "payments"

// A Protocol is a registered one, with its codec.
type Protocol struct {
	*plugin.Protocol
	// Wire encodes its messages.
	Wire *codec.Table
}

var (
	mu        sync.RWMutex
	workloads []*plugin.Workload
	protocols []*Protocol
	attacks   []*plugin.Attack
	metrics   []*plugin.Metric
)

// Add registers plugins. One that is registered already is passed over, and another of its name is an error.
func Add(plugins ...plugin.Plugin) error {
	mu.Lock()
	defer mu.Unlock()
	var errs []error
	for i, added := range plugins {
		if added == nil || reflect.ValueOf(added).IsNil() {
			return fmt.Errorf("plugin %d is nil", i+1)
		}
		switch p := added.(type) {
		case *plugin.Workload:
			errs = append(errs, addWorkload(p))
		case *plugin.Protocol:
			errs = append(errs, blame("protocol", p.Name, addProtocol(p)))
		case *plugin.Attack:
			errs = append(errs, blame("attack", p.Name, addAttack(p)))
		case *plugin.Metric:
			errs = append(errs, blame("metric", p.Name, addMetric(p)))
		}
	}
	return errors.Join(errs...)
}

func blame[Name ~string](kind string, name Name, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %q: %w", kind, name, err)
}

// Find returns the protocol of a name.
func Find(name experiment.Protocol) (*Protocol, error) {
	mu.RLock()
	defer mu.RUnlock()
	if i := slices.IndexFunc(protocols, func(p *Protocol) bool { return p.Name == name }); i >= 0 {
		return protocols[i], nil
	}
	return nil, missing("protocol", string(name), slices.Contains(experiment.Protocols(), name))
}

// FindAttack returns the attack of a name.
func FindAttack(name experiment.Strategy) (*plugin.Attack, error) {
	mu.RLock()
	defer mu.RUnlock()
	if i := slices.IndexFunc(attacks, func(a *plugin.Attack) bool { return a.Name == name }); i >= 0 {
		return attacks[i], nil
	}
	return nil, missing("attack", string(name), false)
}

func missing(kind, name string, builtIn bool) error {
	if builtIn {
		return fmt.Errorf("this program lacks the built-in %s %s; name one of its own, or pass builtin.All() to testbed.Main too", kind, name)
	}
	return fmt.Errorf("this program has no %s %.60q", kind, name)
}

// Protocols returns all of them, in the order of their registration.
func Protocols() []*Protocol {
	mu.RLock()
	defer mu.RUnlock()
	return slices.Clone(protocols)
}

// Attacks returns those on a workload.
func Attacks(w *plugin.Workload) []*plugin.Attack {
	mu.RLock()
	defer mu.RUnlock()
	return slices.DeleteFunc(slices.Clone(attacks), func(a *plugin.Attack) bool { return a.Workload != w })
}

// Metrics returns those of a workload.
func Metrics(w *plugin.Workload) []*plugin.Metric {
	mu.RLock()
	defer mu.RUnlock()
	return slices.DeleteFunc(slices.Clone(metrics), func(m *plugin.Metric) bool { return m.Workload != w })
}

// Reports returns the codec for the commands and the events of a workload, with those of a protocol and an attack.
func Reports(w *plugin.Workload, more ...node.Message) (*codec.Table, error) {
	all := slices.Concat(w.Commands, w.Events, more)
	all = slices.DeleteFunc(all, func(m node.Message) bool { _, ok := m.(*plugin.Ended); return ok })
	return codec.New("the workload's Commands or Events, or the protocol's Events", append(all, &plugin.Ended{})...)
}

// Label returns the name of a protocol for a table or a legend. It is not safe to print.
func Label(name experiment.Protocol) string {
	if p, err := Find(name); err == nil && p.Label != "" {
		return p.Label
	}
	return string(name)
}

// Costs returns those of each operation of a trial, or nil if its protocol is unknown or gives none.
func Costs(p *experiment.Params) []plugin.Cost {
	known, err := Find(p.Protocol)
	if err != nil || known.Costs == nil {
		return nil
	}
	costs := make([]plugin.Cost, len(known.Workload.Operations))
	if guard.Do(func() error { copy(costs, known.Costs(new(*p))); return nil }) != nil { // Before a trial runs, setup.Check reports it.
		return nil
	}
	return costs
}

// Spendable returns the share of a fund that a trial can spend between two settlements, or 0 if that is unknown.
func Spendable(p *experiment.Params) (share float64) {
	known, err := Find(p.Protocol)
	if err != nil || known.Workload.Spendable == nil {
		return 0
	}
	if guard.Do(func() error { share = known.Workload.Spendable(known.Protocol, new(*p)); return nil }) != nil || !(share > 0 && share <= 1) {
		return 0
	}
	return share
}

// Blame names the protocol in an error, unless that is nil.
func (p *Protocol) Blame(err error) error { return blame("protocol", p.Name, err) }

// Operations returns the entries that a result needs for the workload's operations, which is none for payments.
func (p *Protocol) Operations() (named []experiment.NamedOperation) {
	for _, op := range p.Workload.Operations {
		if p.Workload.Name != payments {
			named = append(named, experiment.NamedOperation{Op: op.Name, Noun: cmp.Or(op.Noun, string(op.Name))})
		}
	}
	return named
}
