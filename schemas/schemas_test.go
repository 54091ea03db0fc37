package schemas

import (
	"bytes"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/pkg/experiment"
)

var update = flag.Bool("update", false, "write the schemas again")

func run(t *testing.T, args ...string) []byte {
	t.Helper()
	var out, said bytes.Buffer
	if code := cli.Run(t.Context(), orchestrator.New(), args, &out, &said); code != 0 {
		t.Fatalf("orchestrator %q exits with %d:\n%s", args, code, &said)
	}
	return out.Bytes()
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	expect.NoError(t, err)
	return data
}

// glob fails if it finds nothing.
func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(pattern) // The pattern is well-formed.
	if len(paths) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	return paths
}

// validator returns a check of YAML, and so of JSON too, against the schema that the orchestrator prints.
func validator(t *testing.T, name string) func(text []byte) error {
	t.Helper()
	return compile(t, run(t, "schema", name))
}

func compile(t *testing.T, printed []byte) func(text []byte) error {
	t.Helper()
	const name = "schema.json"
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(printed))
	expect.NoError(t, err)
	compiler := jsonschema.NewCompiler()
	expect.NoError(t, compiler.AddResource(name, document))
	schema, err := compiler.Compile(name)
	expect.NoError(t, err)
	return func(text []byte) error {
		var value any
		expect.NoError(t, yaml.Unmarshal(text, &value))
		return schema.Validate(value)
	}
}

func TestTheFilesAreCurrent(t *testing.T) {
	for _, name := range []string{"experiment", "result", "sample"} {
		path, want := name+".schema.json", run(t, "schema", name)
		if *update {
			expect.NoError(t, os.WriteFile(path, want, 0o644))
		}
		if !bytes.Equal(read(t, path), want) {
			t.Errorf("%s is stale; run make schemas", path)
		}
	}
}

func TestAnUnknownSchemaIsBadInput(t *testing.T) {
	for _, args := range [][]string{{"schema"}, {"schema", "results"}, {"schema", "result", "sample"}} {
		var said strings.Builder
		if code := cli.Run(t.Context(), orchestrator.New(), args, io.Discard, &said); code != 2 {
			t.Errorf("orchestrator %q exits with %d, want 2:\n%s", args, code, &said)
		}
		expect.Text(t, said.String(), "experiment, result or sample")
	}
}

func TestReadyExperimentsAndTheirResolvedFilesFit(t *testing.T) {
	validate := validator(t, "experiment")
	for _, path := range glob(t, "../experiments/*.yaml") {
		e, err := experiment.Parse(path, read(t, path))
		expect.NoError(t, err)
		for _, file := range [][]byte{read(t, path), e.YAML()} {
			if err := validate(file); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestTheSchemaAndTheParserAgree(t *testing.T) {
	validate := validator(t, "experiment")
	for good, files := range map[bool][]string{
		true: {
			"{}", "name: 2024", "name: auto", "seed: 18446744073709551615", "validators: 1_000", `validators: "1_000"`, "validators: 1e2",
			"validators: 48.0", "faulty: auto", "faulty: [AUTO, 2]", "protocol: StealthDust", "protocol: [classic, baseline-open]",
			"eta: 10%", "adversary: {fraction: [0, 0.1, 10 %]}", "receipts: yes", "receipts: [No, on, true]", "oneAtATime: true",
			"network.delay: 0", "network: {delay: [20ms, 20 ms, 500 µs, 2 sec, 1m30s, .5s], hold: auto}", "load: {rate: [max, 0.5]}",
			"network.bandwidth: [unlimited, 100Mbit, 1 Gbit/s, 12.5MB]", "clock: [real, virtual]", "store: disk", `srs: ""`,
			"faults: {loss: [none, 0.1, 10% at 3s for 2s], crash: 6 at 3s}", "{runtime: sim, node.slow: 10% at 4x}",
			"cases: []", "cases: [{name: a}, {name: 2, quorum: [6, 9], network: {hops: 0}, load.rate: 2}]",
			"seed: 1\nload:\n  # rate: 9", "seed: 1\norigin: {format: 1}", "x-short: &short {duration: 3s}\nload: {<<: *short, x-n: &n 2, rate: *n}",
		},
		false: {
			"cases: {name: a}", "cases: [a]", "cases: [{quorum: 6}]", "cases: [{name: a, repeats: 2}]", "cases: [{name: a, cluster: {brokers: 2}}]",
			"cases: [{name: a, qourum: 6}]", "cases: [{name: a, load: {rate: fast}}]", "cases: [{name: a, cases: []}]",
			"qourum: 9", "load: {rat: 5}", "load.rat: 5", "rate: 5", "load: 5", "- validators: 48", "validators:", "validators: 0",
			"validators: 100001", "validators: 4.5", "validators: many", "validators: auto", "validators: 1,000", "validators: []",
			"validators: [[48]]", "validators: [48, 0]", "validators: {n: 48}", "validators: 10%", "repeats: [1, 2]", "runtime: [sim]",
			"runtime: cloud", "protocol: pbft", "protocol: 1", "adversary.strategy: loud", "adversary.fraction: 10", "load.rate: 10%",
			"load.rate: auto", "receipts: maybe", "receipts: 1", "network.delay: 20", "network.delay: auto", "network.delay: -1s", "load.duration: 0",
			"network.bandwidth: 100", "clock: wall", "store: tape", `name: ""`, "name: " + strings.Repeat("n", 201), "faults.loss: {at: 3s}",
		},
	} {
		for _, file := range files {
			_, refused := experiment.Parse("x.yaml", []byte(file))
			if flagged := validate([]byte(file)); (refused == nil) != good || (flagged == nil) != good {
				t.Errorf("%q should be good: %t\nthe parser says: %v\nthe schema says: %v", file, good, refused, flagged)
			}
		}
	}
}

func TestResultFoldersFit(t *testing.T) {
	folders := []string{"../internal/cli/testdata/format1"}
	for _, file := range []string{
		"{store: disk, faults.crash: 1 at 0s for 1s, network.regions: aws-regions.csv, network.bandwidth: 1Gbit, node.cores: 2, cases: [{name: a}]}",
		"{adversary: {strategy: [silent, observe], attempts: 2}, load: {rate: max, sellers: 1, buyers: 1}, node.slow: 100% at 50x}",
	} {
		path, out := filepath.Join(t.TempDir(), "x.yaml"), t.TempDir()
		expect.NoError(t, os.WriteFile(path, []byte(file), 0o644))
		run(t, "run", path, "--out", out, "--runtime=sim", "--set=crypto=modelled", "--set=protocol=stealthdust", "--set=validators=9",
			"--set=quorum=6", "--set=load.duration=2s")
		folders = append(folders, out)
	}
	for name, pattern := range map[string]string{"experiment": "experiment.yaml", "result": "trials.jsonl", "sample": "samples/*.jsonl"} {
		validate := validator(t, name)
		for _, folder := range folders {
			for _, path := range glob(t, filepath.Join(folder, pattern)) {
				documents := bytes.SplitAfter(bytes.TrimSpace(read(t, path)), []byte("\n"))
				if name == "experiment" {
					documents = [][]byte{read(t, path)}
				}
				for _, document := range documents {
					if err := validate(document); len(document) > 0 && err != nil {
						t.Fatalf("%s: %v", path, err)
					}
				}
			}
		}
	}
}

func TestLinesAreHeldToTheirTypes(t *testing.T) {
	const result, sample = `"format": 1, "id": "a", "status": "ok"`, `"op": "endorse", "scheduledMs": 0, "lagMs": 0, "latencyMs": 1`
	for name, lines := range map[string]map[string]bool{
		"result": {
			result + `, "params": {"options": {"a.b": "2"}, "workload": "w"}, "operations": [{"op": "x", "started": 1}], "metrics": [{"sum": 1}]`: true,
			`"format": 1, "id": "a"`: false, `"format": 1, "id": "a", "status": "fine"`: false, result + `, "paid": 1`: false,
			result + `, "pay": {"started": "1"}`: false, result + `, "params": {"load": {"rate": "fast"}}`: false,
		},
		"sample": {sample + `, "outcome": "timedOut"`: true, sample + `, "outcome": "lost"`: false, sample: false},
	} {
		validate := validator(t, name)
		for line, good := range lines {
			if err := validate([]byte("{" + line + "}")); (err == nil) != good {
				t.Errorf("the %s {%s} should be good: %t; the schema says: %v", name, line, good, err)
			}
		}
	}
}
