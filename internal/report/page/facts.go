package page

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/comparison"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A fact is a line of a list of definitions.
type fact = provenance.Fact

// parameters sorts the keys into those that were swept and the others. It leaves out those that no trial reads.
func parameters(s *pooled.Sweep) (swept, fixed []fact) {
	for _, key := range experiment.Keys() {
		var labels []string
		for _, v := range s.Values(key) {
			labels = append(labels, v.Label())
		}
		f := fact{Name: key, Value: strings.Join(labels, ", ")}
		switch {
		case len(labels) == 0 || key == "name":
		case len(labels) == 1:
			fixed = append(fixed, f)
		case key == pooled.ProtocolKey || slices.Contains(s.Keys, key):
			swept = append(swept, f)
		case s.Runs == nil || !slices.Contains(comparison.Differing(s), key):
			fixed = append(fixed, fact{Name: key, Value: f.Value + " (derived)"})
		}
	}
	return swept, fixed
}
