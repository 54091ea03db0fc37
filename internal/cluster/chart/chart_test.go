package chart_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func render(name, values string) (string, *chart.Objects, error) {
	text, err := chart.Render(chart.Release{Name: name, Manager: "test"}, chart.Layer{Source: "my.yaml", YAML: []byte(values)})
	if err != nil {
		return "", nil, err
	}
	objects, err := chart.Decode(text)
	return text, objects, err
}

func mustRender(t *testing.T, values string) (string, *chart.Objects) {
	t.Helper()
	text, objects, err := render("lab", values)
	expect.NoError(t, err)
	return text, objects
}

func hostsNodes(role control.Role) bool { return role == control.Validators || role == control.Loadgen }

func argsOf(objects *chart.Objects, role control.Role) string {
	return strings.Join(objects.Sets[role].Spec.Template.Spec.Containers[0].Args, " ")
}

func TestEveryPodIsConfinedAndStartsAtOnce(t *testing.T) {
	for _, values := range []string{"", "broker: {replicas: 3}", "nats: {url: 'nats://mine'}"} {
		_, objects := mustRender(t, values)
		for role, set := range objects.Sets {
			pod := set.Spec.Template.Spec
			c := pod.Containers[0]
			env := func(name string) bool {
				return slices.ContainsFunc(c.Env, func(v corev1.EnvVar) bool { return v.Name == name })
			}
			for rule, holds := range map[string]bool{
				"starts in parallel":      set.Spec.PodManagementPolicy == "Parallel",
				"has no service links":    !*pod.EnableServiceLinks,
				"has no API token":        !*pod.AutomountServiceAccountToken,
				"is not root":             *pod.SecurityContext.RunAsNonRoot && *pod.SecurityContext.RunAsUser != 0,
				"has a read-only root":    *c.SecurityContext.ReadOnlyRootFilesystem,
				"is not pulled again":     c.ImagePullPolicy == corev1.PullIfNotPresent,
				"asks for CPU, unlimited": !c.Resources.Requests.Cpu().IsZero() && c.Resources.Limits == nil,
				"sets Go's limits":        env("GOMAXPROCS") && env("GOMEMLIMIT"),
				"is not probed in trials": c.StartupProbe != nil && c.ReadinessProbe == nil && c.LivenessProbe == nil,
				"serves metrics":          slices.Contains(c.Args, fmt.Sprint("--metrics=:", chart.MetricsPort)),
				"has keys from a Secret":  !hostsNodes(role) || pod.Volumes[0].Secret.SecretName == "lab-keys",
			} {
				if !holds {
					t.Errorf("with the values %q, it is not so that a %s pod %s", values, role, rule)
				}
			}
		}
	}
}

func TestEveryObjectCarriesTheRunsLabels(t *testing.T) {
	_, objects := mustRender(t, "")
	_, own := mustRender(t, "nats: {url: 'nats://mine'}")
	var all []map[string]string
	for _, service := range objects.Services {
		all = append(all, service.Labels)
	}
	for _, secret := range slices.Concat(objects.Secrets, own.Secrets) {
		all = append(all, secret.Labels)
	}
	for _, set := range objects.Sets {
		all = append(all, set.Labels, set.Spec.Template.Labels)
	}
	for _, labels := range all {
		if labels[chart.NameLabel] != chart.Name || labels[chart.RunLabel] != "lab" || labels[chart.ManagerLabel] != "test" {
			t.Errorf("a clean-up would miss the object with the labels %v", labels)
		}
	}
}

func TestTheSizeOfAReleaseDoesNotGrowWithItsPods(t *testing.T) {
	few, _ := mustRender(t, "validator: {replicas: 1}")
	many, objects := mustRender(t, "validator: {replicas: 1000}")
	if len(many) != len(few)+3 || len(many) > 16<<10 || objects.Sets.Replicas(control.Validators) != 1000 {
		t.Errorf("1 pod takes %d bytes and 1,000 take %d, want only the digits to differ", len(few), len(many))
	}
}

func TestKeysAreRandomOrReproducibleOrTheUsers(t *testing.T) {
	key := func(values string) string {
		_, objects := mustRender(t, values)
		return objects.Secrets[1].StringData["key"]
	}
	if first := key(""); len(first) != 64 || first == key("") {
		t.Errorf("the default key %q is not 64 random digits", first)
	}
	if got := key("keys: {reproducible: true}"); got != hex.EncodeToString(keys.Reproducible[:]) {
		t.Errorf("the reproducible key %s is not the local runtime's", got)
	}
	_, objects := mustRender(t, "keys: {existingSecret: mine, reproducible: true}\naccess: {existingSecret: other}")
	if volume := objects.Sets[control.Validators].Spec.Template.Spec.Volumes[0]; objects.Secrets != nil || volume.Secret.SecretName != "mine" {
		t.Errorf("the pods mount %s beside %d Secrets of the chart, want the user's alone", volume.Secret.SecretName, len(objects.Secrets))
	}
}

func TestBrokersAreToldOfEachOther(t *testing.T) {
	_, objects := mustRender(t, "broker: {replicas: 3}")
	expect.Text(t, argsOf(objects, control.Broker), "--cluster=", "--routes=lab-broker-0.lab-broker:", "--routes=lab-broker-2.lab-broker:")
}

func TestNodesAreSpreadOverTheBrokersByName(t *testing.T) {
	_, objects := mustRender(t, "broker: {replicas: 2}\nloadgen: {replicas: 3}")
	const urls = "--nats=nats://lab-broker-0.lab-broker:4222,nats://lab-broker-1.lab-broker:4222 "
	expect.Text(t, argsOf(objects, control.Validators), urls, "--nats-spread")
	expect.Text(t, argsOf(objects, control.Loadgen), urls, "--nats-spread", "--index=$(ORDINAL)")
	expect.Text(t, argsOf(objects, control.Conductor), urls, "--access-file=/access/key")
	if loadgens, conductors := objects.Sets.Replicas(control.Loadgen), objects.Sets.Replicas(control.Conductor); loadgens != 3 || conductors != 1 {
		t.Errorf("%d load generators and %d conductors, want 3 and 1", loadgens, conductors)
	}
}

func TestTheConductorRequestsNoMoreThanTheLimitThatItInherits(t *testing.T) {
	for limit, want := range map[string]string{"30m": "30m", "0.05": "50m", "100m": "100m", "0.5": "100m", "12": "100m"} {
		_, objects := mustRender(t, "loadgen: {resources: {requests: {cpu: 10m}, limits: {cpu: "+limit+"}}}")
		if got := objects.Sets[control.Conductor].Spec.Template.Spec.Containers[0].Resources.Requests.Cpu().String(); got != want {
			t.Errorf("under a limit of %s it requests %s, want %s", limit, got, want)
		}
	}
}

func TestTheConductorsOwnPlacementReplacesTheLoadGenerators(t *testing.T) {
	const loadgen = "loadgen: {nodeSelector: {pool: lab}, tolerations: [{key: lab}]}\n"
	for own, want := range map[string]map[string]string{"{role: system}": {"role": "system"}, "{}": {}} {
		_, objects := mustRender(t, loadgen+"conductor: {tolerations: [], nodeSelector: "+own+"}")
		pod := objects.Sets[control.Conductor].Spec.Template.Spec
		if !maps.Equal(pod.NodeSelector, want) || slices.ContainsFunc(pod.Tolerations, func(t corev1.Toleration) bool { return t.Key == "lab" }) {
			t.Errorf("with %s the conductor has the selector %v and the tolerations %v", own, pod.NodeSelector, pod.Tolerations)
		}
	}
}

// Values that were written before there was a conductor must still place it, even if the load generator takes most of a node's cores.
func TestTheConductorHasTheLoadGeneratorsValuesUnlessItHasItsOwn(t *testing.T) {
	const loadgen = "loadgen: {nodeSelector: {pool: lab}, tolerations: [{key: lab}], resources: {requests: {cpu: 4}, limits: {memory: 1Gi}}}\n"
	for own, cpu := range map[string]string{"": "100m", "conductor: null": "100m", "conductor: {resources: {requests: {cpu: 1}}}": "1"} {
		_, objects := mustRender(t, loadgen+own)
		pod := objects.Sets[control.Conductor].Spec.Template.Spec
		resources := pod.Containers[0].Resources
		if pod.NodeSelector["pool"] != "lab" || pod.Tolerations[0].Key != "lab" || resources.Limits.Memory().String() != "1Gi" || resources.Requests.Cpu().String() != cpu {
			t.Errorf("with %q the conductor is %+v", own, pod)
		}
		if got := objects.Sets[control.Loadgen].Spec.Template.Spec.Containers[0].Resources.Requests.Cpu().String(); got != "4" {
			t.Errorf("with %q the load generator asks for %s CPUs", own, got)
		}
	}
}

func TestTheUsersServerIsOnlyInASecret(t *testing.T) {
	text, objects := mustRender(t, "nats: {url: 'nats://me:sesame@mine', credentials: jwt}")
	secret := objects.Secrets[1]
	if strings.Contains(text, "sesame") || string(secret.Data["url"]) != "nats://me:sesame@mine" || string(secret.Data["credentials"]) != "jwt" {
		t.Errorf("the password is in plain text, or the Secret holds %q", secret.Data)
	}
	if objects.Sets.NATSSecret() != secret.Name || objects.Sets[control.Broker] != nil {
		t.Errorf("the pods read the Secret %q, or there are brokers all the same", objects.Sets.NATSSecret())
	}
	if args := argsOf(objects, control.Conductor); !strings.Contains(args, "--nats-credentials=") || strings.Contains(args, "--access-file") {
		t.Errorf("the conductor has the arguments %s", args)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{"\n---\n", ": ", "#", `"`, "'", "{{ .Release }}", "$(X)", "é", " ", "true", "\n", `\`}), 1, 5).Draw(t, "text"), "")
		quoted, _ := json.Marshal(text)
		_, objects, err := render("lab", fmt.Sprintf(
			"podAnnotations: {a: %[1]s}\nnats: {url: %[1]s}\nvalidator: {nodeSelector: {a: %[1]s}, tolerations: [{value: %[1]s}]}", quoted))
		if err != nil {
			t.Fatalf("rendering: %v", err)
		}
		pod := objects.Sets[control.Validators].Spec.Template
		for _, got := range []string{pod.Annotations["a"], pod.Spec.NodeSelector["a"], pod.Spec.Tolerations[0].Value, string(objects.Secrets[1].Data["url"])} {
			if got != text {
				t.Fatalf("%q became %q", text, got)
			}
		}
	})
}

func TestBadValuesAreRefusedByName(t *testing.T) {
	for values, want := range map[string]string{
		"validators: 5":                          "validators",
		"validator: {replicas: 0}":               "/validator/replicas",
		"validator: {tolerations: [{efect: a}]}": `unknown field "efect"`,
		"broker: {resources: {limit: {cpu: 1}}}": `unknown field "limit"`,
		"loadgen: {goMemLimit: 64Mi}":            "/loadgen/goMemLimit",
		"nats: {credentials: jwt}":               "nats.credentials needs nats.url",
		"nats: {ca: pem}":                        "nats.ca needs nats.url",
		"nats: {url: mine, cert: pem}":           "nats.cert and nats.key need each other",
		"access: {key: short}":                   "/access/key",
		"validator: {store: {claim: {volumeName: a}, volume: {emptyDir: {}}}}": "both a volume and a claim",
		"validator: {store: {claim: {size: 1Gi}}}":                             `unknown field "size"`,
		"image: [": "my.yaml",
	} {
		_, _, err := render("lab", values)
		expect.Error(t, err, want)
	}
	for _, name := range []string{"a.b", "1a", "a-", strings.Repeat("a", 41)} {
		_, _, err := render(name, "")
		expect.Error(t, err, "up to 40 lower-case letters")
	}
}

func TestEachReleaseHasItsOwnKeyWhichNoNodeSees(t *testing.T) {
	text, objects := mustRender(t, "broker: {replicas: 2}")
	_, again := mustRender(t, "")
	secret := objects.Secrets[0]
	key := secret.StringData["key"]
	if _, err := access.ParseKey(key); err != nil || key == again.Secrets[0].StringData["key"] || secret.Name != objects.Sets.AccessSecret() {
		t.Errorf("the Secret %s holds %q (%v), want a random key where the orchestrator looks", secret.Name, key, err)
	}
	if count := strings.Count(text, key); count != 1 {
		t.Errorf("the key is in the objects %d times, want it in its Secret alone", count)
	}
	seesKey := func(c corev1.Container) bool {
		return slices.ContainsFunc(c.VolumeMounts, func(m corev1.VolumeMount) bool { return m.Name == "access" })
	}
	for role, set := range objects.Sets {
		pod := set.Spec.Template.Spec
		if got := seesKey(pod.Containers[0]); got == hostsNodes(role) {
			t.Errorf("it is %t that the container %s sees the key", got, role)
		}
		if !hostsNodes(role) {
			continue
		}
		first := pod.InitContainers[0]
		if first.Name != chart.CredentialsContainer || !seesKey(first) || !reflect.DeepEqual(first.SecurityContext, pod.Containers[0].SecurityContext) {
			t.Errorf("the credentials of a %s comes from %+v", role, first)
		}
	}
}

func TestTheFilesOfTLSAreOnlyInASecret(t *testing.T) {
	text, objects := mustRender(t, "nats: {url: mine, ca: roots, cert: chain, key: sesame}")
	if data := objects.Secrets[1].Data; strings.Contains(text, "sesame") || fmt.Sprintf("%s %s %s", data["ca.crt"], data["tls.crt"], data["tls.key"]) != "roots chain sesame" {
		t.Errorf("the key is in plain text, or the Secret holds %q", data)
	}
	expect.Text(t, text, "--nats-tls=/nats")
}

func TestAValidatorsStoreLiesInOneVolumeOrClaim(t *testing.T) {
	for values, want := range map[string]string{
		"": `"emptyDir":{}`,
		"validator: {store: {volume: {hostPath: {path: '/mnt/a: b'}}}}":        `"hostPath":{"path":"/mnt/a: b"}`,
		"validator: {store: {claim: {resources: {requests: {storage: 1Gi}}}}}": `"requests":{"storage":"1Gi"}`,
	} {
		_, objects := mustRender(t, values)
		set := objects.Sets[control.Validators].Spec
		pod := set.Template.Spec
		volumes := slices.DeleteFunc(slices.Clone(pod.Volumes), func(v corev1.Volume) bool { return v.Name != "store" })
		volumesText, err := json.Marshal(volumes)
		expect.NoError(t, err)
		claimsText, err := json.Marshal(set.VolumeClaimTemplates)
		expect.NoError(t, err)
		expect.Text(t, string(volumesText)+string(claimsText), want, `"name":"store"`)
		mounted := slices.ContainsFunc(pod.Containers[0].VolumeMounts, func(m corev1.VolumeMount) bool {
			return m.Name == "store" && m.MountPath == "/store" && !m.ReadOnly
		})
		if len(volumes)+len(set.VolumeClaimTemplates) != 1 || !mounted || !slices.Contains(pod.Containers[0].Args, "--store=/store") {
			t.Errorf("%q gives the volumes %s, the claims %s and the container %+v", values, volumesText, claimsText, pod.Containers[0])
		}
		if writable := pod.SecurityContext.FSGroup != nil; writable != (values != "") {
			t.Errorf("%q gives %+v", values, pod.SecurityContext)
		}
	}
}

// That is what helm upgrade --reuse-values gives a release from before those values.
func TestValuesThatAreMissingHaveTheirDefaults(t *testing.T) {
	if _, objects := mustRender(t, "access: null\nvalidator: {store: null}\nloadgen: {replicas: null}"); len(objects.Secrets) != 2 || objects.Sets.Replicas(control.Loadgen) != 1 {
		t.Errorf("the Secrets are %+v", objects.Secrets)
	}
}

func TestANewAccessKeyReplacesThePods(t *testing.T) {
	_, before := mustRender(t, "access: {key: "+strings.Repeat("a", 64)+"}")
	_, after := mustRender(t, "access: {key: "+strings.Repeat("b", 64)+"}")
	for _, role := range chart.Roles {
		if reflect.DeepEqual(before.Sets[role].Spec.Template, after.Sets[role].Spec.Template) {
			t.Errorf("the %s pods would keep the old key", role)
		}
	}
}
