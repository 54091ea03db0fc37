package cluster

import (
	"fmt"
	"io"
	"testing"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func setsOf(t *testing.T, options Options, sets ...string) chart.Sets {
	t.Helper()
	plan, err := sweep.Load("kind", sets)
	expect.NoError(t, err)
	r, err := New(options, plan, status.Screen{Writer: io.Discard})
	expect.NoError(t, err)
	return r.objects.Sets
}

func TestThereArePodsForTheTrialThatNeedsMost(t *testing.T) {
	sets := setsOf(t, Options{}, "validators=[200, 1001]", "cluster={validatorsPerPod: [25, 50], brokers: 3, loadgens: [1, 2]}", "clock=[virtual, real]")
	if pods, brokers, loadgens := sets.Replicas(control.Validators), sets.Replicas(control.Broker), sets.Replicas(control.Loadgen); pods != 41 || brokers != 3 || loadgens != 2 {
		t.Errorf("%d pods, %d brokers and %d load generators, want 41, 3 and 2", pods, brokers, loadgens)
	}
	memory := func(sets chart.Sets) int64 {
		return sets[control.Validators].Spec.Template.Spec.Containers[0].Resources.Requests.Memory().Value()
	}
	if packed, alone := memory(sets), memory(setsOf(t, Options{})); packed < 2*alone || alone > 32<<20 {
		t.Errorf("a packed pod asks for %d bytes and one with a single validator for %d", packed, alone)
	}
}

func TestTheDoctorExpectsWhatARunAsksFor(t *testing.T) {
	plan, err := sweep.Load("kind", []string{"validators=1000"})
	expect.NoError(t, err)
	expected, err := SizeFor(1000)
	expect.NoError(t, err)
	if asked := SizeOf(plan.Trials); expected != asked {
		t.Errorf("the doctor expects %+v, and the run asks for %+v", expected, asked)
	}
}

func TestTheLoadGeneratorHasRoomForClassicProofs(t *testing.T) {
	const signatures = 1000 * 876
	sets := setsOf(t, Options{}, "protocol=classic", "validators=1000", "load={rate: 100, duration: 10s, warmup: 0}")
	// One takes 92 bytes as it is kept, and 95 in the report.
	if asked := sets[control.Loadgen].Spec.Template.Spec.Containers[0].Resources.Requests.Memory().Value(); asked < signatures*(92+95) {
		t.Errorf("it asks for %d bytes", asked)
	}
}

// The peaks are rounded up.
func TestMemoryRequestsCoverWhatRealPodsTook(t *testing.T) {
	for _, c := range []struct {
		validators, perPod, brokers int
		more                        string
		peakMiB                     map[control.Role]int64
	}{
		{1000, 10, 1, "store=memory", map[control.Role]int64{control.Validators: 48, control.Loadgen: 47, control.Broker: 624}},
		{1000, 50, 1, "store=memory", map[control.Role]int64{control.Validators: 119, control.Loadgen: 47, control.Broker: 656}},
		{3000, 100, 3, "store=memory", map[control.Role]int64{control.Validators: 66, control.Loadgen: 87, control.Broker: 160}},
		{10000, 500, 1, "candidates=1000", map[control.Role]int64{control.Validators: 190, control.Loadgen: 147, control.Broker: 1179}},
		{200, 50, 1, "store=disk", map[control.Role]int64{control.Validators: 53}},
		// At this size the baseline's settlement is not skipped.
		{100, 50, 1, "protocol=baseline", map[control.Role]int64{control.Validators: 361, control.Broker: 83}},
		{100, 10, 1, "protocol=baseline", map[control.Role]int64{control.Validators: 60, control.Broker: 99}},
	} {
		sets := setsOf(t, Options{}, c.more, fmt.Sprint("validators=", c.validators), fmt.Sprintf("cluster={validatorsPerPod: %d, brokers: %d}", c.perPod, c.brokers))
		for role, peak := range c.peakMiB {
			if asked := sets[role].Spec.Template.Spec.Containers[0].Resources.Requests.Memory().Value() >> 20; asked < peak || asked > 2*peak {
				t.Errorf("with %d validators, %d a pod and %s, the %s asks for %d MiB and took %d", c.validators, c.perPod, c.more, role, asked, peak)
			}
		}
	}
}

func TestTheUsersValuesBeatTheSuggestionsAndLoseToTheExperimentAndTheFlags(t *testing.T) {
	values := []chart.Layer{{YAML: []byte("image: theirs:1\nvalidator: {replicas: 3, resources: {requests: {memory: 1Gi}}}")}}
	sets := setsOf(t, Options{Values: values})
	requests := sets[control.Validators].Spec.Template.Spec.Containers[0].Resources.Requests
	if sets.Image() != "theirs:1" || requests.Memory().String() != "1Gi" || requests.Cpu().IsZero() || sets.Replicas(control.Validators) != 200 {
		t.Errorf("%d pods of %s ask for %v", sets.Replicas(control.Validators), sets.Image(), requests)
	}
	if image := setsOf(t, Options{Values: values, Image: "flag:1"}).Image(); image != "flag:1" {
		t.Errorf("the image is %s, want the flag's", image)
	}
}
