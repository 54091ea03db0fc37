package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/stealthdust/testbed/internal/input/naming"
)

// Traits tells experiment files which keys a protocol reads, and which of their values it cannot run with.
type Traits struct {
	// Resilience says that the protocol tolerates f < n/Resilience, so it is 3 for most Byzantine protocols. "faulty: auto"
	// is then floor((n-1)/Resilience), and a sweep skips a larger f. With zero, auto is floor((n-1)/8).
	Resilience int
	// Secret is true if the protocol uses Secret Quorums. It then reads quorum, candidates, eta, threshold, crypto,
	// srs, prepared, network.hold, network.decoys and the keys of network.rounds.
	Secret bool
	// Hidden is true if it sends messages through relays. Otherwise it runs with no relays, cover traffic or padding,
	// and ignores network.hops, network.paths, network.cover and network.padding.
	Hidden bool
	// Durable is true if its validators implement node.Durable, which "store: disk" needs.
	Durable bool
	// Control is true if it is there to show an attack. A failed audit is then a result, and no error.
	Control bool
	// Keys holds its own keys.
	Keys []Key
	// Fixed sets each built-in key that the protocol decides for itself, and so ignores in a file. A setter may read only
	// the keys that [Keys] lists before its own, and those of its protocol.
	Fixed map[string]func(*Params)
	// Refuse, if it is set, says why the protocol cannot run with some parameters. A sweep skips those.
	Refuse func(*Params) error
	// Plan serves the key safety. It sets the keys that the protocol's safety rests on, so that its odds of failing are
	// below 2^-Safety, or says why there are no such values. A sweep skips those.
	//
	// It sees only Protocol, Workload, Validators, Faulty, Parallel, Safety, CapRedeems and Options, and is called once for each
	// set of them. It may set Quorum, Candidates, Eta, Threshold and Fractions. A count that it leaves at 0 takes its default,
	// and Fixed has the last word.
	//
	// Without a Plan, a protocol that fixes or ignores quorum rests on no odds and ignores safety. Any other is skipped.
	Plan func(*Params) error

	blind, receipts bool
	// bound takes the place of a Resilience of zero in the limit on f, and not in its default.
	bound int
	// of names the protocol that these traits were taken from.
	of Protocol
}

// AttackTraits is the same for an attack.
type AttackTraits struct {
	// Simulated is true if the attack needs the runtime sim.
	Simulated bool
	Keys      []Key
	Refuse    func(*Params) error

	of Strategy
}

// Traits returns a copy of the protocol's, or none if its name is unknown.
func (p Protocol) Traits() Traits {
	traits := p.entry().clone()
	traits.of = p.entry().name
	return traits
}

func (t Traits) clone() Traits {
	t.Keys, t.Fixed = slices.Clone(t.Keys), maps.Clone(t.Fixed)
	return t
}

// Traits returns a copy of the attack's, or none if its name is unknown.
func (s Strategy) Traits() AttackTraits {
	traits := s.entry().AttackTraits
	traits.Keys, traits.of = slices.Clone(traits.Keys), s.entry().name
	return traits
}

// Protocols returns the built-in protocols, and then the registered ones in the order of their registration.
func Protocols() (names []Protocol) {
	for _, entry := range known().protocols {
		names = append(names, entry.name)
	}
	return names
}

// offers reports whether this program can run a protocol or an attack. One that has defined no protocol only reads files,
// and offers them all.
func (c *catalog) offers(d definition) bool {
	return d.defined || !slices.ContainsFunc(c.protocols, func(e protocolEntry) bool { return e.defined })
}

func offeredProtocols() []Protocol {
	return slices.DeleteFunc(Protocols(), func(p Protocol) bool { return !known().offers(p.entry().definition) })
}

func offeredStrategies() []Strategy {
	names := []Strategy{Silent, Garbage}
	for _, entry := range known().attacks {
		if known().offers(entry.definition) {
			names = append(names, entry.name)
		}
	}
	return names
}

// defaultProtocols returns the paper's two, or in a program without StealthDust those of its first workload. It leaves out
// controls if there are others.
func defaultProtocols() (names []string) {
	all := offeredProtocols()
	if slices.Contains(all, StealthDust) {
		all = slices.DeleteFunc(all, func(p Protocol) bool { return p != StealthDust && p != Baseline })
	} else if safe := slices.DeleteFunc(slices.Clone(all), Protocol.Control); len(safe) > 0 {
		all = safe
	}
	for _, p := range all {
		if p.entry().workload == all[0].entry().workload {
			names = append(names, string(p))
		}
	}
	return names
}

// DefineProtocol lets experiment files name a protocol, whose workload is as Params.Workload gives it and has so many
// operations. testbed.Main and testbed.Run call it. A name can be defined again only with its workload and the traits that
// it returns itself, which only says that this program can run it.
func DefineProtocol(name Protocol, workload string, operations int, traits Traits) error {
	if name != "" && traits.of == name && name.entry().workload == workload {
		return define(string(name), nil, func(c *catalog) error {
			c.protocols = slices.Clone(c.protocols)
			c.protocols[slices.Index(Protocols(), name)].defined = true
			return nil
		})
	}
	return define(string(name), traits.Keys, func(c *catalog) error {
		if slices.Contains(Protocols(), name) {
			return naming.ErrTaken
		}
		if traits.Resilience < 0 || traits.Resilience > maxValidators {
			return fmt.Errorf("its Resilience is %d; give the R of f < n/R, such as 3", traits.Resilience)
		}
		for _, key := range slices.Sorted(maps.Keys(traits.Fixed)) {
			if k := c.find(key); k == nil {
				return fmt.Errorf("it fixes %s, which is no key%s", quote(key), suggest(key, Keys()))
			} else if k.own || k.single || key == "protocol" {
				return fmt.Errorf("it fixes %s, which a protocol cannot; use Refuse to rule out some of its values", key)
			}
		}
		c.protocols = append(slices.Clip(c.protocols), protocolEntry{name, operations, definition{workload, true, true}, traits.clone()})
		return nil
	})
}

// DefineAttack is DefineProtocol for a value of adversary.strategy. The schema describes it by its goal.
func DefineAttack(name Strategy, workload, goal string, traits AttackTraits) error {
	if name != "" && traits.of == name && name.entry().workload == workload {
		return define(string(name), nil, func(c *catalog) error {
			c.attacks = slices.Clone(c.attacks)
			c.attacks[slices.IndexFunc(c.attacks, func(e attackEntry) bool { return e.name == name })].defined = true
			return nil
		})
	}
	return define(string(name), traits.Keys, func(c *catalog) error {
		if !name.HasGoal() || name.entry().name != "" {
			return naming.ErrTaken
		}
		traits.Keys = slices.Clone(traits.Keys)
		c.attacks = append(slices.Clip(c.attacks), attackEntry{name, goal, definition{workload, true, true}, traits})
		return nil
	})
}

// A catalog is all that experiment files can name. It is immutable, and a definition replaces it.
type catalog struct {
	protocols []protocolEntry
	attacks   []attackEntry
	// keys holds the built-in keys in file order, and then the registered ones by name.
	keys []*key
}

// A definition is what the entries of protocols and attacks have in common.
type definition struct {
	workload string
	// own is false of a built-in one, and defined of one that is known only so that its files and results can be read.
	own, defined bool
}

type protocolEntry struct {
	name Protocol
	// operations is 0 for a built-in protocol.
	operations int
	definition
	Traits
}

type attackEntry struct {
	name Strategy
	goal string
	definition
	AttackTraits
}

var (
	current  atomic.Pointer[catalog]
	defining sync.Mutex
)

func init() { current.Store(&catalog{builtInProtocols, builtInAttacks, builtInKeys}) }

func known() *catalog { return current.Load() }

func define(name string, keys []Key, add func(*catalog) error) error {
	defining.Lock()
	defer defining.Unlock()
	for _, k := range keys {
		if key, _, _ := k.Describe(); strings.EqualFold(firstPart(key), casesKey) {
			return fmt.Errorf("its key %s needs a section of its own, and %s is the testbed's", key, casesKey)
		}
	}
	next := *known()
	if err := cmp.Or(checkName(name), next.addKeys(keys), add(&next)); err != nil {
		return err
	}
	current.Store(&next)
	return nil
}

// checkName is for a name that experiment files hold as a value.
func checkName(name string) error {
	if name == "null" || name == "true" || name == "false" {
		return errors.New("a name cannot be null, true or false, which YAML does not read as a word")
	}
	return naming.Check(name)
}

// find returns nil for an unknown name.
func (c *catalog) find(name string) *key {
	if i := slices.IndexFunc(c.keys, func(k *key) bool { return k.name == name }); i >= 0 {
		return c.keys[i]
	}
	return nil
}

// entry returns one without a name for an unknown protocol.
func (p Protocol) entry() *protocolEntry {
	all := known().protocols
	if i := slices.IndexFunc(all, func(e protocolEntry) bool { return e.name == p }); i >= 0 {
		return &all[i]
	}
	return &protocolEntry{}
}

func (s Strategy) entry() *attackEntry {
	all := known().attacks
	if i := slices.IndexFunc(all, func(e attackEntry) bool { return e.name == s }); i >= 0 {
		return &all[i]
	}
	return &attackEntry{}
}

// unhidden is what a protocol that hides nothing runs with.
var unhidden = map[string]func(*Params){
	"network.hops":    func(p *Params) { p.Network.Hops = 0 },
	"network.paths":   func(p *Params) { p.Network.Paths = 1 },
	"network.cover":   func(p *Params) { p.Network.Cover = 0 },
	"network.padding": func(p *Params) { p.Network.Padding = false },
}

// fixedBy returns nil unless the trial's protocol decides the key's value.
func (k *key) fixedBy(p *Params) func(*Params) {
	entry := p.Protocol.entry()
	if fix := entry.Fixed[k.name]; fix != nil || entry.Hidden || entry.name == "" {
		return fix
	}
	return unhidden[k.name]
}
