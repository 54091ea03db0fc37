package orchestrator

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// planned wants an exit code. It returns standard output on success, and otherwise standard error.
func planned(t *testing.T, code int, args string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := cli.Run(t.Context(), New(), strings.Fields("plan "+args), &stdout, &stderr); got != code || (code == 0) != (stdout.Len() > 0) {
		t.Fatalf("plan %s: exit code %d, want %d, after:\n%s%s", args, got, code, &stdout, &stderr)
	}
	return stdout.String() + stderr.String()
}

func plannedJSON(t *testing.T, args string) (figures map[string]*float64) {
	t.Helper()
	if err := json.Unmarshal([]byte(planned(t, 0, args+" --json")), &figures); err != nil {
		t.Fatalf("plan %s: %v", args, err)
	}
	return figures
}

func TestPlanPrintsTheReferenceValues(t *testing.T) {
	data, err := os.ReadFile("../../../pkg/odds/testdata/reference.json")
	var entries []map[string]float64
	if err != nil || json.Unmarshal(data, &entries) != nil || len(entries) == 0 {
		t.Fatalf("the reference is unreadable: %v", err)
	}
	for _, want := range entries {
		var args string
		for _, flag := range []string{"validators", "faulty", "quorum", "candidates", "eta", "parallel"} {
			args += fmt.Sprintf(" --%s %v", flag, want[flag])
		}
		got := plannedJSON(t, args)
		for name, value := range want {
			if got[name] == nil || math.Abs(*got[name]-value) > 1e-5*value {
				t.Fatalf("plan%s: want %v for %s in %s", args, value, name, planned(t, 0, args+" --json"))
			}
		}
	}
}

func TestPlanExplainsItself(t *testing.T) {
	for args, parts := range map[string][]string{
		"--validators 400 --quorum 30 --candidates 300":                          {"faulty: 49", "eta: 0.25", "threshold: 20", "0.03325", "4.101e-07", "unmask can do far better"},
		"--validators 48 --quorum 9":                                             {"candidates: 48", "impossible", "T is above f"},
		"--validators 48 --quorum 9 --json":                                      {`"forgeBits":null`},
		"--validators 48 --quorum 9 --faulty 0 --eta 0":                          {"faulty: 0", "eta: 0 "},
		"--validators 48 --quorum 9 --threshold 8":                               {"threshold: 8", "fractions: 9"},
		"--target-bits 9 --faulty 3 --eta 0.5 --parallel 2 --grind-bits 8":       {"faulty: 3", "eta: 0.5", "parallel: 2"},
		"--validators 100 --quorum 12 --threshold 4 --fractions 50 --parallel 2": {"fractions: 50", "s1/s2 = 4% of a fund"},
		"--target-bits 40":                                      {"validators: 741", "fractions: 27", "s1/s2 = 3.7%", "1.096e-20", "no bound", "in 2^64 tries"},
		"--target-bits 40 --grind-bits 30":                      {"validators: 741", "fractions: 18", "in 2^30 tries"},
		"--target-bits 40 --validators 1000 --fractions 16":     {"threshold: 140", "fractions: 16"},
		"--target-bits 40 --validators 741 --protocol baseline": {"protocol: baseline", "quorum: 82", "threshold: 49", "fractions: 72", "only against a static adversary"},
	} {
		out := planned(t, 0, args)
		for _, part := range parts {
			if !strings.Contains(out, part) {
				t.Errorf("plan %s: %q is not in\n%s", args, part, out)
			}
		}
	}
}

func TestPlanPrintsTheBoundsOnOverspending(t *testing.T) {
	got := plannedJSON(t, "--validators 741 --quorum 138 --eta 0.269 --grind-bits 28")
	for name, want := range map[string]float64{"fractions": 16, "spendable": 1.0 / 16, "grindBits": 28, "overspend": 0.0697, "staticOverspend": 7.91e-41} {
		if got[name] == nil || math.Abs(*got[name]-want) > 0.01*want {
			t.Errorf("%s is not %v", name, want)
		}
	}
	own := plannedJSON(t, "--target-bits 40 --validators 741 --protocol baseline")
	if _, has := own["overspend"]; has || max(*own["baselineStall"], *own["baselineErase"], *own["baselineStaticOverspend"]) >= 0x1p-40 {
		t.Error("the baseline's own plan has StealthDust's figures, or misses its target")
	}
}

func TestPlanForTheCapBoundsOnePaymentMoreThanItConfirms(t *testing.T) {
	for args, parts := range map[string][]string{
		"--target-bits 40":                                                {"fractions: 27", "capRedeems: false", "L = 24", "more than s2 payments"},
		"--target-bits 40 --cap-redeems":                                  {"fractions: 31", "capRedeems: true", "L = 27", "1.096e-20", "more than L payments"},
		"--target-bits 40 --cap-redeems --json":                           {`"redeemCap":27,"capRedeems":true`},
		"--target-bits 40 --cap-redeems --validators 1000 --fractions 18": {"threshold: 140", "L = 16"},
	} {
		expect.Text(t, planned(t, 0, args), parts...)
	}
	printed, err := experiment.Parse("plan.yaml", []byte(planned(t, 0, "--target-bits 40 --cap-redeems")+"protocol: stealthdust\n"))
	if err != nil {
		t.Fatal(err)
	}
	if p := printed.Trials[0].Params; !p.CapRedeems || p.Fractions != 31 {
		t.Errorf("the plan runs as %+v", p)
	}
}

func TestAPlanIsAnExperimentFileThatMeetsItsTarget(t *testing.T) {
	for bits, rest := range map[int]string{
		1: "--validators 3", 10: "--parallel 3", 20: "--validators 1000 --eta 0.4", 30: "", 64: "--validators 100", 100: "--faulty 0",
	} {
		args := fmt.Sprintf("--target-bits %d %s", bits, rest)
		e, err := experiment.Parse("plan.yaml", []byte(planned(t, 0, args)+"protocol: stealthdust\n"))
		if err != nil {
			t.Fatalf("plan %s: %v", args, err)
		}
		p := e.Trials[0].Params
		got := plannedJSON(t, fmt.Sprintf("--validators %d --faulty %d --quorum %d --candidates %d --eta %v --threshold %d --parallel %d --fractions %d",
			p.Validators, p.Faulty, p.Quorum, p.Candidates, p.Eta, p.Threshold, p.Parallel, p.Fractions))
		limit := math.Ldexp(1, -bits)
		if forge := got["forgeBits"]; max(*got["stall"], *got["erase"], *got["overspend"]) >= limit || forge != nil && *forge <= float64(bits) {
			t.Errorf("plan %s misses its target:\n%s", args, planned(t, 0, args))
		}
		if *plannedJSON(t, args)["erase"] != *got["erase"] {
			t.Errorf("plan %s has another answer with --json", args)
		}
	}
}

func TestPlanOffersTheBestWhenThereIsNone(t *testing.T) {
	said := planned(t, 1, "--target-bits 40 --validators 1000 --parallel 5 --grind-bits 20")
	cause, command, _ := strings.Cut(said, "The best: orchestrator plan")
	if !strings.Contains(cause, "erase stays above it") || !strings.Contains(cause, "can be had is 2^-8") {
		t.Errorf("got %q, want erase named and 8 bits offered", said)
	}
	if got := plannedJSON(t, command); max(*got["stall"], *got["erase"], *got["overspend"]) >= 1.0/256 {
		t.Errorf("the offer misses 8 bits: %s", planned(t, 0, command))
	}
}

func TestPlanRefusesBadInput(t *testing.T) {
	const some = "--validators 100 --quorum 12 "
	for args, cause := range map[string]string{
		"":                                   "give --validators and --quorum",
		"--validators 100":                   "give --validators and --quorum",
		some + "--candidates 15":             "at least 16 candidates",
		some + "--candidates 0":              "candidates is 0",
		some + "--faulty 25":                 "n > 4f",
		some + "--eta NaN":                   "eta is NaN",
		some + "--threshold 4":               "at most a third",
		some + "--parallel 23 --cap-redeems": "more than the 22 payments",
		"--target-bits 9 --cap-redeems --fractions 25":                                "give --validators too",
		"--target-bits 9 --cap-redeems --fractions 25 --validators 100 --faulty 50":   "n > 4f",
		"--target-bits 9 --cap-redeems --fractions 25 --validators 100 --parallel 23": "more than the 22 payments",
		some + "--parallel 26":               "more than the 25 fractions",
		some + "--target-bits 9":             "quorum",
		some + "--fractions 0":               "--fractions is 0",
		some + "--grind-bits 129":            "--grind-bits is 129",
		some + "--protocol classic":          "want stealthdust or baseline",
		some + "--protocol baseline --eta 0": "leave out --candidates and --eta",
		"--target-bits 0":                    "want 1 to 128",
		"--target-bits 9 --validators 0":     "--validators is 0",
		"--target-bits 9 --parallel 0":       "--parallel is 0",
		"--target-bits 9 --validators ten":   "invalid argument",
	} {
		if said := planned(t, 2, args); !strings.Contains(said, cause) {
			t.Errorf("plan %s: %q lacks %q", args, said, cause)
		}
	}
}
