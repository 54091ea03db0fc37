package experiment

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestResilienceGivesTheDefaultAndTheLimitOfF(t *testing.T) {
	defineVote(t, Traits{Resilience: 3})
	expect.NoError(t, errors.Join(DefineProtocol("crash", "ballot", Traits{Resilience: 2}), DefineProtocol("bare", "ballot", Traits{}),
		DefineProtocol("fast", "", Traits{Resilience: 3}), DefineProtocol("free", "", Traits{})))
	for file, want := range map[string]string{
		"{protocol: vote, validators: [3, 4, 7, 10, 16]}":        "0 1 2 3 5 [validators] []",
		"{protocol: bare, validators: [4, 7, 10, 16]}":           "0 0 1 1 [validators] []",
		"{protocol: [vote, crash, bare], validators: 10}":        "3 4 1 [protocol faulty] []",
		"{protocol: [vote, crash], validators: [4, 7]}":          "1 1 2 3 [protocol validators faulty] []",
		"{protocol: vote, validators: 9, faulty: [2, 3]}":        "2 [] [faulty=3: faulty 3 needs more than 9 validators (n > 3f), and there are 9]",
		"{protocol: free, validators: 10, faulty: [9, 10]}":      "9 [] [faulty=10: faulty 10 is not less than the 10 validators]",
		"{protocol: [classic, fast], validators: 10, faulty: 3}": "3 [] [protocol=classic: faulty 3 needs more than 12 validators (n > 4f), and there are 10]",
	} {
		e := mustParse(t, file)
		var params []Params
		for _, trial := range e.Trials {
			params = append(params, trial.Params)
		}
		if got := fmt.Sprint(column(e, "faulty"), " ", Swept(params), e.Skipped); got != want {
			t.Errorf("%s has the f, swept keys and skips\n%s, want\n%s", file, got, want)
		}
	}
	_, err := Parse("x.yaml", []byte("faulty: (n-1)/3"))
	expect.Error(t, err, "write auto", "Traits.Resilience")
	expect.Error(t, DefineProtocol("odd", "ballot", Traits{Resilience: -1}), "its Resilience is -1")
}
