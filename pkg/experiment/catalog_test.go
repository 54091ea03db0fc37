package experiment

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// ownCatalog defines the built-in plugins, and undoes a test's definitions when it ends. Such a test cannot run in parallel.
func ownCatalog(t *testing.T) {
	t.Helper()
	before := known()
	t.Cleanup(func() { current.Store(before) })
	for _, e := range builtInProtocols {
		expect.NoError(t, DefineProtocol(e.name, "", 3, e.name.Traits()))
	}
	for _, e := range builtInAttacks {
		expect.NoError(t, DefineAttack(e.name, "", "", e.name.Traits()))
	}
}

// defineVote defines the protocol vote, of the workload ballot.
func defineVote(t *testing.T, traits Traits) {
	t.Helper()
	ownCatalog(t)
	expect.NoError(t, DefineProtocol("vote", "ballot", 1, traits))
}

func fixing(key string) map[string]func(*Params) {
	return map[string]func(*Params){key: func(*Params) {}}
}

func TestAFailedDefinitionNamesItsCauseAndLeavesNothing(t *testing.T) {
	defineVote(t, Traits{})
	expect.NoError(t, DefineAttack("bribe", "ballot", "", AttackTraits{}))
	before, keys := known(), []Key{BoolOption("mine.fast", false, "")}
	for cause, errs := range map[string][]error{
		"the name is taken": {
			DefineProtocol("vote", "ballot", 1, Traits{Keys: keys}), DefineProtocol(Classic, "", 1, Traits{}),
			DefineProtocol(Classic, "", 1, Baseline.Traits()), DefineProtocol(Classic, "ballot", 1, Classic.Traits()),
			DefineAttack("bribe", "ballot", "", AttackTraits{Keys: keys}), DefineAttack(Erase, "ballot", "", Erase.Traits()),
			DefineAttack(Garbage, "", "", AttackTraits{}), DefineAttack(Silent, "", "", Silent.Traits()),
		},
		"a name has up to 40": {
			DefineProtocol("", "", 1, Traits{}), DefineProtocol("Vote", "", 1, Traits{Keys: keys}), DefineProtocol("2pc", "", 1, Traits{}),
			DefineProtocol("a/b", "", 1, Traits{}), DefineProtocol(Protocol(strings.Repeat("a", 41)), "", 1, Traits{}),
			DefineAttack("", "", "", AttackTraits{}), DefineAttack("a b", "", "", AttackTraits{Keys: keys}),
		},
		"YAML does not read as a word": {DefineProtocol("null", "", 1, Traits{}), DefineAttack("true", "", "", AttackTraits{})},
		"did you mean quorum?":         {DefineProtocol("new", "", 1, Traits{Keys: keys, Fixed: fixing("qourum")})},
		"which a protocol cannot": {
			DefineProtocol("new", "", 1, Traits{Keys: keys, Fixed: fixing("mine.fast")}),
			DefineProtocol("new", "", 1, Traits{Fixed: fixing("protocol")}), DefineProtocol("new", "", 1, Traits{Fixed: fixing("repeats")}),
		},
		"needs a name like": {DefineAttack("new", "", "", AttackTraits{Keys: append(keys, BoolOption("slow", false, ""))})},
	} {
		for i, err := range errs {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("definition %d gives %v, want %q", i, err, cause)
			}
		}
	}
	if known() != before || len(Keys()) != len(builtInKeys) {
		t.Errorf("the protocols are now %v, the strategies %v, and the keys %v", Protocols(), offeredStrategies(), Keys())
	}
}

func TestADefinitionWithItsOwnTraitsChangesNothing(t *testing.T) {
	ownCatalog(t)
	before, protocol, attack := string(Schema()), Classic.Traits(), Burn.Traits()
	protocol.Keys, attack.Keys = []Key{BoolOption("mine.fast", false, "")}, []Key{BoolOption("mine.slow", false, "")}
	expect.NoError(t, errors.Join(DefineProtocol(Classic, "", 1, protocol), DefineAttack(Burn, "", "", attack)))
	if string(Schema()) != before {
		t.Errorf("the protocols are now %v, the strategies %v, and the keys %v", Protocols(), offeredStrategies(), Keys())
	}
}

func TestACopyOfAProtocolLeavesTheOriginalAlone(t *testing.T) {
	ownCatalog(t)
	traits := Classic.Traits()
	traits.Fixed["load.buyers"] = func(p *Params) { p.Load.Buyers = 7 }
	expect.NoError(t, DefineProtocol("copy", "", 1, traits))
	clear(traits.Fixed)
	if got := column(mustParse(t, "protocol: [classic, copy]"), "threshold", "load.buyers"); got != "43/4 43/7" {
		t.Errorf("classic and its copy have %s", got)
	}
}

func TestDefinitionsAndParsingMayRunAtOnce(t *testing.T) {
	ownCatalog(t)
	const workers = 8
	var (
		group   sync.WaitGroup
		winners atomic.Int32
	)
	for i := range workers {
		group.Go(func() {
			name := fmt.Sprint("p", i)
			if DefineAttack("contested", "", "", AttackTraits{}) == nil {
				winners.Add(1)
			}
			err := DefineProtocol(Protocol(name), "ballot", 1, Traits{Keys: []Key{IntOption(name+".size", 1, 1, 9, "")}})
			e, refused := Parse("x.yaml", fmt.Appendf(nil, "protocol: %s\n%[1]s.size: [1, 2]", name))
			if err = errors.Join(err, refused); err != nil || len(e.Trials) != 2 {
				t.Errorf("%s has not 2 trials, or the error %v", name, err)
			}
		})
	}
	group.Wait()
	if own := Keys()[len(builtInKeys):]; winners.Load() != 1 || len(Protocols()) != len(builtInProtocols)+workers || len(own) != workers || !slices.IsSorted(own) {
		t.Errorf("%d defined one name; the protocols are %v, and their keys %v", winners.Load(), Protocols(), own)
	}
}

func TestUnusedDefinitionsChangeNoBuiltInTrial(t *testing.T) {
	const file = "runtime: sim\nprotocol: [stealthdust, baseline, classic]\nquorum: [6, 9]\nadversary.strategy: [silent, erase]"
	before := mustParse(t, file)
	defineVote(t, Traits{Keys: []Key{IntOption("ballot.size", 3, 1, 9, "")}})
	expect.NoError(t, DefineAttack("bribe", "", "", AttackTraits{Keys: []Key{BoolOption("bribe.all", true, "")}}))
	if after := mustParse(t, file); !slices.Equal(after.Trials, before.Trials) || string(after.YAML()) != string(before.YAML()) {
		t.Errorf("the trials changed, or the resolved file, which is now\n%s", after.YAML())
	}
}

func TestFormulasFollowWhatAProtocolFixes(t *testing.T) {
	defineVote(t, Traits{Secret: true, Fixed: map[string]func(*Params){
		"quorum": func(p *Params) { p.Quorum = p.Validators / 2 },
		"seed":   func(*Params) {},
	}})
	if got := column(mustParse(t, "{protocol: vote, quorum: [6, 9], seed: [2, 3]}"), "quorum", "threshold", "seed"); got != "24/16/1" {
		t.Errorf("the trials have %s, want one with 24/16/1", got)
	}
}

func TestWorkloadsDoNotMix(t *testing.T) {
	defineVote(t, Traits{})
	expect.NoError(t, DefineAttack("bribe", "ballot", "", AttackTraits{Simulated: true}))
	for file, cause := range map[string]string{
		"protocol: [vote, classic]":                      "x.yaml:1: protocol: vote and classic have different workloads",
		"{protocol: vote, adversary.strategy: erase}":    "strategy erase does not apply to vote: it attacks another workload",
		"{protocol: classic, adversary.strategy: bribe}": "strategy bribe does not apply to classic: it attacks another workload",
		"{protocol: vote, adversary.strategy: bribe}":    "strategy bribe needs runtime sim",
		"{protocol: vote, store: disk}":                  "the validators of vote have no store",
		"{protocol: vote, faulty: 48}":                   "faulty 48 is not less than the 48 validators",
		"{protocol: vote, load.rate: 0.01}":              "holds no operation",
	} {
		_, err := Parse("x.yaml", []byte(file))
		expect.Error(t, err, cause)
	}
	e := mustParse(t, "{runtime: sim, protocol: vote, faulty: 15, adversary.strategy: [erase, bribe]}")
	if got := column(e, "adversary.strategy"); got != "bribe" || len(e.Skipped) != 1 || e.Trials[0].Params.Workload != "ballot" {
		t.Errorf("the trials are %+v, and the skips %v", e.Trials, e.Skipped)
	}
}

func TestAnotherWorkloadReadsClientsAndNoKeyOfPayments(t *testing.T) {
	defineVote(t, Traits{Secret: true, Hidden: true})
	expect.NoError(t, DefineProtocol("bare", "ballot", 1, Traits{}))
	trials := slices.Concat(mustParse(t, "protocol: stealthdust").Trials, mustParse(t, "protocol: [vote, bare]").Trials)
	for i, want := range []string{
		"parallel fractions capRedeems receipts load.buyers load.sellers load.owners load.settlements load.fundsPerSettlement load.redeems " +
			"load.paymentsPerRedeem load.settleDeadline load.messageLimit load.cycle load.certified",
		"safety quorum candidates eta threshold crypto prepared network.hops network.paths network.cover network.padding network.decoys network.rounds network.hold",
	} {
		more := slices.DeleteFunc(Keys(), func(key string) bool { return trials[i].Params.Ignores(key) || !trials[i+1].Params.Ignores(key) })
		if got := strings.Join(more, " "); got != want {
			t.Errorf("beyond what %s ignores, %s ignores %s", trials[i].ID, trials[i+1].ID, got)
		}
	}
	e := mustParse(t, "{protocol: vote, load.clients: [4, 7]}")
	if four, seven := e.Trials[0], e.Trials[1]; four != mustParse(t, "protocol: vote").Trials[0] || four.Params.Clients() != 4 || seven.Params.Clients() != 7 {
		t.Errorf("the trials are %+v", e.Trials)
	}
	if e := mustParse(t, "{protocol: classic, load: {clients: [2, 3], buyers: 5}}"); len(e.Trials) != 1 || e.Trials[0].Params.Clients() != 9 {
		t.Errorf("the trials of payments are %+v", e.Trials)
	}
}

func TestAKeyOfAnotherWorkloadOrProtocolIsReported(t *testing.T) {
	defineVote(t, Traits{Keys: []Key{IntOption("ballot.size", 3, 1, 9, "")}})
	for file, want := range map[string]string{
		"{protocol: vote, load.buyers: 9}":                        "[load.buyers=9: only payments read it]",
		"{protocol: vote, load.buyers: [4, 9], oneAtATime: true}": "[load.buyers=[4, 9]: only payments read it]",
		"load.clients: 9":                                "[load.clients=9: payments have load.buyers and load.sellers instead]",
		"ballot.size: 9":                                 "[ballot.size=9: no trial has a protocol or an attack that reads it]",
		"{protocol: vote, ballot.size: 9}":               "[]",
		"{load.cycle: true, load.redeems: 9}":            "[]",
		"{protocol: vote, quorum: [3, 5]}":               "[quorum=[3, 5]: vote does not read it]",
		"{protocol: classic, quorum: 5}":                 "[quorum=5: classic sets it for itself, as in quorum=48 with 48 validators]",
		"{protocol: vote, network: {hops: 0, paths: 3}}": "[network.paths=3: vote sets it for itself, as in network.paths=1 with 48 validators]",
		"{protocol: [stealthdust, classic], quorum: 5}":  "[]",
		"{protocol: vote, load.settleDeadline: 5s}":      "[load.settleDeadline=5s: only later operations and attacks read it, and no trial has any]",
	} {
		e := mustParse(t, file)
		if got, again := fmt.Sprint(e.Skipped), fmt.Sprint(mustParse(t, string(e.YAML())).Skipped); got != want || again != want {
			t.Errorf("%s skips %s, and its resolved file %s; want %s", file, got, again, want)
		}
	}
}
