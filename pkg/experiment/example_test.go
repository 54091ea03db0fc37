package experiment_test

import (
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/pkg/experiment"
)

func ExampleParse() {
	const file = `
validators: 100
candidates: [10, 50, 100]
`
	e, err := experiment.Parse("rings.yaml", []byte(file), "quorum=12")
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, t := range e.Trials {
		if t.Params.Ignores("candidates") {
			fmt.Println(t.Params.Protocol)
		} else {
			fmt.Println(t.Params.Protocol, "with", t.Params.Candidates, "candidates")
		}
	}
	fmt.Println("skipped", e.Skipped[0])
	// Output:
	// baseline
	// stealthdust with 50 candidates
	// stealthdust with 100 candidates
	// skipped protocol=stealthdust candidates=10: quorum 12 with eta 0.25 needs at least 16 candidates (k' = m/(1-eta)), and there are 10
}

func ExampleError() {
	const file = `validators: 100
qourum: 12
network:
  delay: 20
`
	_, err := experiment.Parse("sweep.yaml", []byte(file), "adversary.fraction=1.5")
	fmt.Println(err)
	// Output:
	// sweep.yaml:2: qourum: unknown key; did you mean quorum?
	// sweep.yaml:4: network.delay: "20" has no unit; write it like 20ms or 10s
	// --set adversary.fraction: "1.5" is not a number from 0 to 1; a percentage needs its % sign
}

func ExampleReadResults() {
	// These lines of a trials.jsonl are cut short. The first trial was run again after a pod was lost.
	const trials = `
{"format": 1, "id": "a", "status": "invalid", "error": "a pod restarted", "params": {"protocol": "stealthdust"}}
{"format": 1, "id": "a", "status": "ok", "params": {"protocol": "stealthdust"}, "pay": {"started": 50, "completed": 49}}
{"format": 1, "id": "b", "status": "ok", "params": {"protocol": "baseline"}, "pay": {"started": 50, "completed": 50}}
`
	results, err := experiment.ReadResults(strings.NewReader(trials))
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, r := range results {
		fmt.Println(r.Params.Protocol, "completed", r.Pay.Completed, "of", r.Pay.Started, r.Spoilt)
	}
	// Output:
	// stealthdust completed 49 of 50 [a pod restarted]
	// baseline completed 50 of 50 []
}
