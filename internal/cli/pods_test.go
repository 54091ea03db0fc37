package cli_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// unreachable returns a kubeconfig for a port on loopback that nothing listens on.
func unreachable(t *testing.T) string {
	t.Helper()
	return write(t, filepath.Join(t.TempDir(), "kubeconfig"), fmt.Sprintf(`current-context: here
clusters: [{name: a, cluster: {server: "http://%s"}}]
contexts: [{name: here, context: {cluster: a}}]
`, brokertest.FreeAddress(t)))
}

func TestBadInputForPodsExits2BeforeAnythingIsMade(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	values := write(t, filepath.Join(t.TempDir(), "values.yaml"), "validator: {tolerations: [{efect: a}]}")
	tight := write(t, filepath.Join(t.TempDir(), "values.yaml"), "validator: {resources: {limits: {memory: 16Mi}}}")
	cluster := func(args ...string) []string {
		return append([]string{"--runtime", "kubernetes", "--kubeconfig", unreachable(t)}, args...)
	}
	for want, args := range map[string][]string{
		"--context has no effect on the local runtime": {"--context", "prod"},
		"--context has no effect on the kind runtime":  {"--context", "prod", "--runtime", "kind"},
		"--nats-credentials needs --nats":              {"--nats-credentials", file},
		"on kind without --keep":                       {"--kubeconfig", file, "--runtime", "kind"},
		"--node-image has no effect":                   cluster("--node-image", "a"),
		`"gone"`:                                       cluster("--image", "a:1", "--context", "gone"),
		"no such file":                                 cluster("--image", "a:1", "--kubeconfig", out),
		"needs --image":                                cluster(),
		"is no name of an image":                       cluster("--image", "A:b:c"),
		"--namespace: ":                                cluster("--image", "a:1", "--namespace", "a/b"),
		"up to 40 lower-case letters":                  cluster("--image", "a:1", "--run", "1st"),
		`unknown field "efect"`:                        cluster("--image", "a:1", "--values", values),
		"validator.resources limits memory to 16Mi":    cluster("--image", "a:1", "--values", tight),
		"is the pod itself":                            cluster("--image", "a:1", "--nats", "127.0.0.1:4222"),
		"asks for several brokers":                     cluster("--image", "a:1", "--nats", "nats.invalid", "--set", "cluster.brokers=3"),
	} {
		orchestrator(t, append([]string{"run", file, "--out", out}, args...)...).exits(2, want)
		wantAbsent(t, out)
	}
	orchestrator(t, "image", "--push", "stealthdust").exits(2, "REGISTRY/NAME")
	orchestrator(t, "image", "--arch", "mips").exits(2, "--arch")
	orchestrator(t, "image", "--tag", "a/b").exits(2, "--tag")
	orchestrator(t, "doctor", "--pods", "0").exits(2, "--pods")
	orchestrator(t, "doctor", "--runtime", "local").exits(2, "neither kind nor kubernetes")
	orchestrator(t, "cluster", "sideways").exits(2, "unknown command")
}

func TestAClusterThatDoesNotAnswerIsNamed(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	target := []string{"--runtime", "kubernetes", "--kubeconfig", unreachable(t)}
	orchestrator(t, append([]string{"run", file, "--out", filepath.Join(out, "deep"), "--image", "a:1"}, target...)...).exits(1, "cannot use the cluster at http://127.0.0.1", "refused")
	wantAbsent(t, out)
	expect.Text(t, orchestrator(t, append([]string{"doctor"}, target...)...).exits(1).stdout.String(), "✗ cannot use the cluster", "fix: ")
}

func TestWithNoDockerKindFailsAtOnceAndLeavesNothing(t *testing.T) {
	file, out := small(t)
	t.Setenv("PATH", t.TempDir())
	orchestrator(t, "run", file, "--out", out, "--runtime", "kind").exits(1, "✗ Checking this machine", "kind needs Docker")
	wantAbsent(t, out)
	orchestrator(t, "cluster", "up").exits(1, "kind needs Docker")
	expect.Text(t, orchestrator(t, "doctor").exits(1).stdout.String(), "✗ kind needs Docker", "! the image is compiled with Go")
}
