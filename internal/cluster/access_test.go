package cluster

import (
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestOnlyAPlainManifestIsGivenAnAccessKey(t *testing.T) {
	for manager, want := range map[string]bool{chart.PlainManager: true, "Helm": false} {
		a := newAPI(t)
		o := a.running(t)
		brokers := o.sets[control.Broker]
		brokers.Labels[chart.ManagerLabel] = manager
		made, err := o.ensureKey(t.Context())
		if expect.NoError(t, err); made != want || (a.secret != nil) != want {
			t.Fatalf("with the manager %s, the run has made the Secret %+v", manager, a.secret)
		}
		if !made {
			continue
		}
		if key, err := access.ParseKey(a.secret.StringData["key"]); err != nil || *key == (access.Key{}) || a.secret.OwnerReferences[0].UID != brokers.UID {
			t.Errorf("the Secret is %+v, want a random key that goes with the brokers", a.secret)
		}
	}
}

func TestTheKeyOfAnOlderManifestIsWarnedOf(t *testing.T) {
	for digit, want := range map[string]bool{"0": true, "1": false} {
		a := newAPI(t)
		o := a.running(t)
		a.secret = &corev1.Secret{Data: map[string][]byte{"key": []byte(strings.Repeat(digit, 64))}}
		if made, err := o.ensureKey(t.Context()); made || err != nil || strings.Contains(o.screen.String(), "key of an older manifest") != want {
			t.Errorf("a key of %ss gives %t, the error %v and the output %q", digit, made, err, o.screen.String())
		}
	}
}
