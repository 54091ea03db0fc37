package registry

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/naming"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// reserved holds the words that begin other columns of summary.csv, or other labels for Prometheus.
var reserved = strings.Fields("adversary attack audit clock cluster cover cycle faults gossip host load metric network node search sim store")

// needs returns an error that names the fields which are not set.
func needs(set map[string]bool) error {
	maps.DeleteFunc(set, func(_ string, isSet bool) bool { return isSet })
	if len(set) == 0 {
		return nil
	}
	return fmt.Errorf("it needs %s", strings.Join(slices.Sorted(maps.Keys(set)), " and "))
}

func addWorkload(w *plugin.Workload) error {
	if w == nil || slices.Contains(workloads, w) {
		return nil
	}
	err := cmp.Or(naming.Check(w.Name), needs(map[string]bool{"Operations": len(w.Operations) > 0, "Drive": w.Drive != nil, "Check": w.Check != nil}))
	if slices.ContainsFunc(workloads, func(other *plugin.Workload) bool { return other.Name == w.Name }) {
		err = naming.ErrTaken
	}
	_, unfit := Reports(w)
	if err = cmp.Or(err, checkOperations(w), unfit); err == nil {
		workloads = append(workloads, w)
	}
	return blame("workload", w.Name, err)
}

func checkOperations(w *plugin.Workload) error {
	if len(w.Operations) > int(gossip.Cover) {
		return fmt.Errorf("it has %d operations, and may have %d", len(w.Operations), gossip.Cover)
	}
	var names []string
	for _, op := range w.Operations {
		err := naming.Check(op.Name)
		if slices.Contains(names, string(op.Name)) || slices.Contains(reserved, string(op.Name)) {
			err = naming.ErrTaken
		}
		if err != nil {
			return blame("operation", op.Name, err)
		}
		names = append(names, string(op.Name))
	}
	if w.Name == payments && !slices.Equal(names, []string{string(experiment.OpPay), string(experiment.OpSettle), string(experiment.OpRedeem)}) {
		return naming.ErrTaken
	}
	return nil
}

// nameInFiles returns that of a workload as experiment.Params has it.
func nameInFiles(w *plugin.Workload) string {
	if w.Name == payments {
		return ""
	}
	return w.Name
}

func addProtocol(p *plugin.Protocol) (err error) {
	for _, other := range protocols {
		if other.Protocol == p {
			return nil
		} else if other.Name == p.Name {
			return naming.ErrTaken
		}
	}
	w := p.Workload
	if err := cmp.Or(needs(map[string]bool{"Workload": w != nil, "Messages": len(p.Messages) > 0, "Machine": p.Machine != nil}), addWorkload(w)); err != nil {
		return err
	}
	if p.Details != nil && p.Details.For() != w {
		return errors.New("its Details are for another workload")
	}
	added := &Protocol{Protocol: p}
	if added.Wire, err = codec.New("the protocol's Messages", p.Messages...); err != nil {
		return err
	}
	if _, err := Reports(w, p.Events...); err != nil {
		return err
	}
	for _, m := range p.Messages {
		if _, ok := m.(codec.Classified); !ok && len(w.Operations) > 1 {
			return fmt.Errorf("%T needs a method Class, which says to which of the workload's operations it is charged", m)
		}
	}
	traits := p.Traits
	traits.Keys = slices.Concat(w.Keys, traits.Keys)
	if err = experiment.DefineProtocol(p.Name, nameInFiles(w), len(w.Operations), traits); err == nil {
		protocols = append(protocols, added)
	}
	return err
}

func addAttack(a *plugin.Attack) error {
	if slices.Contains(attacks, a) {
		return nil
	}
	if slices.ContainsFunc(attacks, func(other *plugin.Attack) bool { return other.Name == a.Name }) {
		return naming.ErrTaken
	}
	err := cmp.Or(needs(map[string]bool{"Workload": a.Workload != nil, "Goal": a.Goal != "", "Play": a.Play != nil}), addWorkload(a.Workload))
	if err == nil {
		_, err = Reports(a.Workload, a.Commands...)
	}
	if err == nil {
		err = experiment.DefineAttack(a.Name, nameInFiles(a.Workload), a.Goal, a.Traits)
	}
	if err == nil {
		attacks = append(attacks, a)
	}
	return err
}

func addMetric(m *plugin.Metric) error {
	if slices.Contains(metrics, m) {
		return nil
	}
	if slices.ContainsFunc(metrics, func(other *plugin.Metric) bool { return other.Name == m.Name && other.Workload == m.Workload }) {
		return naming.ErrTaken
	}
	err := cmp.Or(naming.Check(m.Name), needs(map[string]bool{"Workload": m.Workload != nil, "Of": m.Of != nil}), addWorkload(m.Workload))
	if err == nil {
		metrics = append(metrics, m)
	}
	return err
}
