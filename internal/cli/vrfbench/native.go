package vrfbench

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/display"
)

// The npm package that holds native ark-vrf. No other version is used, since nativeNotes might not be true of it.
const (
	nativePackage = "@typeberry/native"
	nativeVersion = "0.5.1-4e90642"
)

// HowToCompare says what the comparison needs.
const HowToCompare = "The comparison needs Node 18 or later, on Linux with x64 and glibc or on macOS with arm64:\n" +
	"  npm install --prefix DIR --ignore-scripts " + nativePackage + "@" + nativeVersion + "\n" +
	"  orchestrator bench --native DIR"

const nativeName = "native"

// nativeNotes say how its figures differ from ours.
var nativeNotes = []string{
	"It is ark-vrf 0.2.2, whose suite is older than bandersnatch's. Neither accepts the other's proofs.",
	"It keeps nothing of a ring between calls. Each proof makes the prover key, so it has no prove without ring.",
	"Its ring and ring+prove decode the keys, and its eval and ring+prove derive the key from a seed. Ours do not.",
	"Its verify is a batch of one. A batch also builds the verifier from the ring's commitment, and hashes the input for each proof.",
	"It does not check that points are in their subgroups. Ours do.",
	"It refuses a batch as a whole and cannot name the bad proof, so it has no batch-one-bad.",
	"It has two domains, for rings of up to 255 keys and of exactly 1,023. Other sizes have no native figures.",
}

func nativeServes(ringSize int) bool { return ringSize <= 255 || ringSize == 1023 }

//go:embed native.mjs
var driver string

// Native is ark-vrf in a Node process, which works only while it is asked to.
type Native struct {
	// About names the package's version and Node's.
	About string

	process *exec.Cmd
	stdin   io.WriteCloser
	replies *json.Decoder
	stderr  strings.Builder
}

// A request is a line to the driver, and a reply a line from it. The driver speaks first.
type (
	request struct {
		Op Operation `json:"op"`
		Size
		Round int `json:"round"`
		First int `json:"first"`
		Calls int `json:"calls"`
	}
	reply struct {
		Error        string `json:"error"`
		Node         string `json:"node"`
		Microseconds int64  `json:"microseconds"`
	}
)

// StartNative loads the package that npm installed with the prefix dir. It refuses to run it as WebAssembly.
func StartNative(ctx context.Context, dir string) (*Native, error) {
	n := &Native{process: exec.CommandContext(ctx, "node", "--input-type=module", "--eval", driver, "--", dir, nativePackage, nativeVersion)}
	n.process.Stderr = &n.stderr
	var err error
	if n.stdin, err = n.process.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := n.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := n.process.Start(); err != nil {
		return nil, fmt.Errorf("starting Node: %w", err)
	}
	n.replies = json.NewDecoder(stdout)
	hello, err := n.read()
	if err != nil {
		n.Close()
		return nil, err
	}
	n.About = fmt.Sprintf("%s %s on Node %s", nativePackage, nativeVersion, display.Line(hello.Node))
	return n, nil
}

// Close ends Node. It may be called more than once.
func (n *Native) Close() {
	_ = n.process.Process.Kill() // It may have ended by itself, and has nothing to save.
	_ = n.process.Wait()
}

func (*Native) name() string { return nativeName }

func (*Native) has(op Operation) bool { return op != Prove && op != BadBatch }

func (n *Native) begin(size Size, round int) error {
	_, err := n.ask(request{Op: "begin", Size: size, Round: round})
	return err
}

func (n *Native) time(op Operation, first, calls int) (time.Duration, error) {
	answer, err := n.ask(request{Op: op, First: first, Calls: calls})
	if err == nil && answer.Microseconds <= 0 {
		err = errors.New("no CPU time was reported")
	}
	return time.Duration(answer.Microseconds) * time.Microsecond, err
}

func (n *Native) ask(r request) (reply, error) {
	if err := json.NewEncoder(n.stdin).Encode(r); err != nil {
		return reply{}, n.lost(err)
	}
	return n.read()
}

func (n *Native) read() (r reply, err error) {
	if err := n.replies.Decode(&r); err != nil {
		return r, n.lost(err)
	}
	if r.Error != "" {
		return r, errors.New(display.Line(r.Error))
	}
	return r, nil
}

func (n *Native) lost(err error) error {
	n.Close() // Only then is its standard error whole.
	return fmt.Errorf("no answer from Node (%w): %s", err, display.Line(n.stderr.String()))
}
