package cost

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func TestACurveIsLinearBetweenItsPoints(t *testing.T) {
	var table Table
	for size, cost := range map[int]time.Duration{10: 100, 20: 300, 40: 400} {
		table.Set(Ring, size, cost)
		table.Set(Eval, size, 500-cost)
	}
	for size, want := range map[int]time.Duration{0: 100, 10: 100, 15: 200, 20: 300, 30: 350, 80: 600} {
		if got := table.Of(Ring, size); got != want {
			t.Errorf("size %d costs %d, want %d", size, got, want)
		}
	}
	if got := table.Of(Eval, 1000); got != 100 {
		t.Errorf("beyond a falling curve the cost is %d, want its last, 100", got)
	}
}

func TestATableReadsBackInAnyOrder(t *testing.T) {
	rows := strings.Split(strings.TrimSpace(string(BuiltIn().Encode())), "\n")
	slices.Reverse(rows[1:])
	table, err := Parse("x.csv", []byte("\ufeff# a comment\r\n"+strings.Join(rows, "\r\n")))
	if err != nil || table.Hash() != BuiltIn().Hash() {
		t.Fatalf("the table read back differently, or with the error %v", err)
	}
	if table.Set(Sign, 1, 1); table.Hash() == BuiltIn().Hash() {
		t.Error("another table has the same hash")
	}
}

func TestATableReadsBackFromASpreadsheet(t *testing.T) {
	rows := strings.NewReplacer(",", " , ", "\n", ",\n,,,\n", "size", "Size").Replace(string(BuiltIn().Encode()))
	table, err := Parse("x.csv", []byte(`"# on ""this"" machine",with,commas,`+"\n"+rows))
	if err != nil || table.Hash() != BuiltIn().Hash() {
		t.Errorf("the table read back differently, or with the error %v", err)
	}
}

func TestABadTableNamesItsFault(t *testing.T) {
	const header = "operation,size,nanoseconds\n"
	for content, want := range map[string]string{
		"":                              "x.csv: is empty",
		header:                          "x.csv has no row for message",
		header + "sing,0,1":             `x.csv:2: "sing" is not one of message, `,
		header + "sign,-1,1":            `x.csv:2: the size "-1" is not`,
		header + "sign,0,1.5":           `x.csv:2: the cost "1.5" is not`,
		header + "sign,0,99999999999":   `x.csv:2: the cost "99999999999" is not`,
		header + "sign,0,1\nsign,0,2":   "x.csv:3: sign has two costs at size 0",
		header + "sign,0,1\nverify,0\n": "x.csv:3: the row has 2 cells, want 3",
	} {
		if _, err := Parse("x.csv", []byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want one that says %s", content, err, want)
		}
	}
}

func TestSharedWorkIsChargedToEachAndJunkCostsMore(t *testing.T) {
	table := &Table{}
	for op := range Ops {
		table.Set(op, 0, map[Op]time.Duration{Sample: 1, Ring: 10, PlainVerify: 1000, PlainVerifyMore: 100}[op])
	}
	meter := &Meter{Table: table}
	scheme, seed := meter.Scheme(ringvrf.Plain(), Schemes["plain"]), digest.Of("test")
	random, keys, publics := seed.Stream(), make([]ringvrf.PrivateKey, 8), make([][]byte, 8)
	for i := range keys {
		keys[i], _ = scheme.GenerateKey(random)
		publics[i] = keys[i].Public()
	}
	set, err := scheme.NewKeySet(publics)
	if err != nil {
		t.Fatal(err)
	}
	var members []int
	var rings [2]ringvrf.Ring
	for i := range rings {
		members = scheme.(digest.Sampler).Sample(seed, 4, 8)
		if rings[i], err = set.Ring(members); err != nil || !slices.Equal(members, digest.Sample(seed, 4, 8)) {
			t.Fatalf("the draw %v gave the error %v, or is not the real one", members, err)
		}
	}
	if spent := meter.Take(); rings[0] != rings[1] || spent != 2*(1+10) {
		t.Errorf("two nodes were charged %d for the same ring, want 22 and the ring built once", spent)
	}
	proofs := make([][]byte, len(members))
	for i, member := range members {
		proofs[i], _ = keys[member].Sign(rings[0], nil, nil)
	}
	for junk, want := range []time.Duration{
		1300,
		1300 + 1300,               // a second sum
		1300 + 1300 + 1100 + 1000, // and then a half, and a half of the other half
	} {
		rings[0].VerifyBatch(nil, nil, proofs)
		if spent := meter.Take(); spent != want {
			t.Errorf("a batch of 4 with %d junk proofs cost %d, want %d", junk, spent, want)
		}
		proofs[3-junk] = proofs[3-junk][1:]
	}
}
