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
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// Spread is the default, which names no region.
const Spread = "spread"

// A Placement holds the names of regions as the user wrote them. A role without any is spread over the table.
type Placement struct {
	Validators, Buyers, Sellers []string
	// Nobody holds the regions that are left out.
	Nobody []string
}

var (
	clausePattern = regexp.MustCompile(`(?i)^(\S+) in (.+)$`)
	nameSeparator = regexp.MustCompile(`(?i), and |,| and `)

	errGrammar = errors.New(`write spread, or clauses like "buyers in Tokyo; sellers in Oregon and Ohio", ` +
		"which begin with validators, buyers, sellers, clients or nobody")
)

// Parse reads Spread, or clauses with semicolons between them. An empty text is Spread.
func Parse(text string) (p Placement, err error) {
	if folded := textfile.Fold(text); folded == "" || folded == Spread {
		return p, nil
	}
	subjects := map[string][]*[]string{
		"validators": {&p.Validators}, "buyers": {&p.Buyers}, "sellers": {&p.Sellers},
		"clients": {&p.Buyers, &p.Sellers}, "nobody": {&p.Nobody},
	}
	for clause := range strings.SplitSeq(strings.TrimRight(text, "; "), ";") {
		clause = strings.Join(strings.Fields(clause), " ")
		parts := clausePattern.FindStringSubmatch(clause)
		if parts == nil || subjects[textfile.Fold(parts[1])] == nil {
			return Placement{}, fmt.Errorf("%.60q is not a placement; %w", clause, errGrammar)
		}
		names := nameSeparator.Split(parts[2], -1)
		for i, name := range names {
			names[i] = strings.TrimSpace(name)
			if words := strings.Fields(textfile.Fold(name)); len(words) == 0 || words[0] == "and" || words[len(words)-1] == "and" {
				return Placement{}, fmt.Errorf("%.60q lacks the name of a region; %w", clause, errGrammar)
			} else if len(words) > 2 && words[1] == "in" && subjects[words[0]] != nil {
				return Placement{}, fmt.Errorf("%.60q needs a semicolon before it", names[i])
			}
		}
		for _, role := range subjects[textfile.Fold(parts[1])] {
			if *role != nil {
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
	add := func(subject string, names []string) {
		if names != nil {
			clauses = append(clauses, subject+" in "+strings.Join(names, " and "))
		}
	}
	add("validators", p.Validators)
	if slices.Equal(p.Buyers, p.Sellers) {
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
