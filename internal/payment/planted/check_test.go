package planted

import (
	"fmt"
	"slices"
)

// A check is a fragment of a validator's source, and what the campaign is tested with in its place.
type check struct {
	// path is the file's, from the root of the module.
	path, function string
	// source is an expression or a statement, with single spaces. If it ends in "...", it is only the start of one.
	source string
	// place counts the equal fragments that come before it in the function.
	place int
	kind  kind
	// becomes is the code of a bug. about says what that does, or why there is no bug.
	becomes, about string
	// protocols are those whose validators run it.
	protocols []string
}

type kind int

const (
	// planted has a bug, which the campaign must find.
	planted kind = iota
	// equivalent can be removed with no effect on what a validator signs, reveals or saves, since other code covers it.
	equivalent
	// unreachable judges something that no schedule holds.
	unreachable
	// routine is a condition that refuses nothing, as one that dispatches a message, spares some work or picks what to repeat.
	routine
)

func bug(source, becomes, about string) check {
	return check{source: source, kind: planted, becomes: becomes, about: about}
}

func covered(source, why string) check { return check{source: source, kind: equivalent, about: why} }

func ofStore(source string) check {
	return check{source: source, kind: unreachable, about: "It judges a damaged store, and a campaign's validators restart from intact records."}
}

func noCheck(source string) check { return check{source: source, kind: routine} }

// after makes c the fragment that follows so many equal ones.
func (c check) after(equal int) check {
	c.place = equal
	return c
}

// only names the protocols of a check that not all of its file's protocols reach.
func (c check) only(protocols ...string) check {
	c.protocols = protocols
	return c
}

func (c check) String() string { return fmt.Sprintf("%s, in %s: %s", c.path, c.function, c.source) }

// A function is the checks of one function or method. It has none if it only names one that must not gain any unseen.
type function struct {
	name   string
	checks []check
}

func in(name string, checks ...check) function { return function{name, checks} }

// A file is one that validators run.
type file struct {
	path      string
	protocols []string
	// shared is true if clients have code in it too. Only the named functions are then searched for checks.
	shared    bool
	functions []function
	// helpers is code that its copy needs for the bugs.
	helpers string
}

func whole(path string, protocols []string, functions ...function) file {
	return file{path: path, protocols: protocols, functions: functions}
}

func partOf(path string, protocols []string, functions ...function) file {
	return file{path: path, protocols: protocols, shared: true, functions: functions}
}

func (f file) with(helpers string) file {
	f.helpers = helpers
	return f
}

func (f *file) checks() (checks []check) {
	for _, fn := range f.functions {
		for _, c := range fn.checks {
			if c.path, c.function = f.path, fn.name; c.protocols == nil {
				c.protocols = f.protocols
			}
			checks = append(checks, c)
		}
	}
	return checks
}

const stealthdust, baseline, classic, fastpay, budget, poll = "stealthdust", "baseline", "classic", "fastpay", "budget", "poll"

var (
	paper   = []string{stealthdust, baseline, classic}
	budgets = []string{budget, poll}
	rivals  = []string{fastpay, budget, poll}
	all     = slices.Concat(paper, rivals)
	// settling holds the protocols whose funds have certificates.
	settling = slices.Concat(paper, budgets)

	files = slices.Concat(spendingFiles, quorumFiles, sharingFiles, ledgerFiles, rivalFiles)
)
