// Package placement reads the value of network.placement, which says in which regions each role's nodes sit:
//
//	validators in Frankfurt and Oregon; buyers in Tokyo; nobody in Cape Town
//
// It knows only the grammar. Package regions looks the names up in a table.
package placement

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// Spread is the default, which names no region.
const Spread = "spread"

// A Placement holds the names of regions as the user wrote them. A role without any is spread over the table.
type Placement struct {
	Validators, Buyers, Sellers List
	// Nobody holds the regions that are left out.
	Nobody List
}

// A List has names with commas or "and" between them. A name may hold those too, so only a table can tell where it ends.
type List string

// NewList gives the separators in a text their one spelling.
func NewList(text string) List {
	text = strings.Join(strings.Fields(comma.ReplaceAllString(text, ", ")), " ")
	return List(nameSeparator.ReplaceAllStringFunc(text, strings.ToLower))
}

// Parts returns what stands between the separators.
func (l List) Parts() []string { return nameSeparator.Split(string(l), -1) }

// Names splits l at its separators, except within the longest runs of parts that isName accepts.
func (l List) Names(isName func(run List) bool) (names []string) {
	for l != "" {
		cuts := append(nameSeparator.FindAllStringIndex(string(l), -1), []int{len(l), len(l)})
		last := len(cuts) - 1
		for last > 0 && !isName(l[:cuts[last][0]]) {
			last--
		}
		names, l = append(names, string(l[:cuts[last][0]])), l[cuts[last][1]:]
	}
	return names
}

var (
	clausePattern = regexp.MustCompile(`(?i)^(\S+) in (.+)$`)
	nameSeparator = regexp.MustCompile(`(?i), and |, ?| and `)
	comma         = regexp.MustCompile(` ?,`)

	errGrammar = errors.New(`write spread, or clauses like "buyers in Tokyo; sellers in Oregon and Ohio", ` +
		"which begin with validators, buyers, sellers, clients or nobody")
)

// Parse reads Spread, or clauses with semicolons between them. An empty text is Spread.
func Parse(text string) (p Placement, err error) {
	if folded := textfile.Fold(text); folded == "" || folded == Spread {
		return p, nil
	}
	subjects := map[string][]*List{
		"validators": {&p.Validators}, "buyers": {&p.Buyers}, "sellers": {&p.Sellers},
		"clients": {&p.Buyers, &p.Sellers}, "nobody": {&p.Nobody},
	}
	for clause := range strings.SplitSeq(strings.TrimRight(text, "; "), ";") {
		clause = strings.Join(strings.Fields(clause), " ")
		parts := clausePattern.FindStringSubmatch(clause)
		if parts == nil || subjects[textfile.Fold(parts[1])] == nil {
			return Placement{}, fmt.Errorf("%.60q is not a placement; %w", clause, errGrammar)
		}
		names := NewList(parts[2])
		for _, name := range names.Parts() {
			if words := strings.Fields(textfile.Fold(name)); len(words) == 0 || words[0] == "and" || words[len(words)-1] == "and" {
				return Placement{}, fmt.Errorf("%.60q lacks the name of a region; %w", clause, errGrammar)
			} else if len(words) > 2 && words[1] == "in" && subjects[words[0]] != nil {
				return Placement{}, fmt.Errorf("%.60q needs a semicolon before it", name)
			}
		}
		for _, role := range subjects[textfile.Fold(parts[1])] {
			if *role != "" {
				return Placement{}, fmt.Errorf("%.60q is a second clause about the same nodes; name all their regions in one", clause)
			}
			*role = names
		}
	}
	return p, nil
}

// String returns the one spelling of p, which Parse accepts.
func (p Placement) String() string {
	var clauses []string
	add := func(subject string, names List) {
		if names != "" {
			clauses = append(clauses, subject+" in "+string(names))
		}
	}
	add("validators", p.Validators)
	if p.Buyers == p.Sellers {
		add("clients", p.Buyers)
	} else {
		add("buyers", p.Buyers)
		add("sellers", p.Sellers)
	}
	if add("nobody", p.Nobody); clauses == nil {
		return Spread
	}
	return strings.Join(clauses, "; ")
}
