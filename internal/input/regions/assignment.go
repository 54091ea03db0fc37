package regions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/input/placement"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// An Assignment says in which region each node of a trial sits.
type Assignment struct {
	// Roles holds the validators, the buyers and the sellers, which is the order of the nodes' ids.
	Roles [3]Role `json:"roles"`
	// Shortest and Longest are the extremes of the one-way delays among the regions that hold nodes.
	Shortest time.Duration `json:"shortest"`
	Longest  time.Duration `json:"longest"`
}

// A Role has so many Nodes, which take its Regions in turn. A node's region thus depends on no count of nodes.
type Role struct {
	Nodes   int   `json:"nodes"`
	Regions []int `json:"regions"`
}

// Region returns the index of a node's. The clients of an attack's background, who follow all roles, sit as the others do.
func (s *Assignment) Region(id node.ID) int {
	rank, role := int(id), &s.Roles[0]
	for _, next := range [...]int{1, 2, 1, 2} {
		if rank >= role.Nodes {
			rank, role = rank-role.Nodes, &s.Roles[next]
		}
	}
	return role.Regions[rank%len(role.Regions)]
}

// Assign follows a trial's network.placement. An error has a line for each fault.
func (t *Table) Assign(p *experiment.Params) (*Assignment, error) {
	wish, err := placement.Parse(p.Network.Placement)
	if err != nil {
		return nil, err
	}
	var errs []error
	known := newNames(t.Names)
	lookUp := func(typed placement.List, barred []int) (regions []int) {
		for _, name := range known.split(typed) {
			if region, err := known.lookUp(name); err != nil {
				errs = append(errs, err)
			} else if slices.Contains(barred, region) {
				errs = append(errs, fmt.Errorf("%.60q is to hold nodes and nobody; remove it from one clause", name))
			} else {
				regions = append(regions, region)
			}
		}
		return regions
	}
	barred := lookUp(wish.Nobody, nil)
	open := slices.DeleteFunc(t.all(), func(region int) bool { return slices.Contains(barred, region) })
	if len(open) == 0 {
		return nil, errors.New("leaves out every region of the table")
	}
	buyers, sellers := p.Load.Buyers, p.Load.Sellers
	if p.Workload != "" { // Its clients take the buyers' place.
		if buyers, sellers = p.Clients(), 0; wish.Buyers != wish.Sellers {
			return nil, errors.New("names buyers or sellers, and this workload has only clients")
		}
	}
	s := &Assignment{Roles: [3]Role{
		{p.Validators, lookUp(wish.Validators, barred)}, {buyers, lookUp(wish.Buyers, barred)}, {sellers, lookUp(wish.Sellers, barred)},
	}}
	if errs != nil {
		return nil, errors.Join(errs...)
	}
	// The sellers begin half a table away from the buyers, so that a few of each do not share their regions.
	var eligible, used []int
	for i, start := range [3]int{0, 0, len(open) / 2} {
		role := &s.Roles[i]
		if role.Regions == nil {
			role.Regions = spread(open, start)
		}
		eligible, used = append(eligible, role.Regions...), append(used, role.Regions[:min(role.Nodes, len(role.Regions))]...)
	}
	if err := t.checkGaps(distinct(eligible)); err != nil {
		return nil, err
	}
	s.Shortest, s.Longest = t.extremes(distinct(used))
	return s, nil
}

// spread orders regions so that the first few, however many, lie evenly over the list. From start on, it steps round
// the list by the golden ratio of its length, and passes over those that it has met.
func spread(regions []int, start int) []int {
	const golden = 0x9e3779b9 // 0.618 of 2^32
	order, met := make([]int, 0, len(regions)), make([]bool, len(regions))
	for turn := uint32(0); len(order) < len(regions); turn += golden {
		if i := (start + int(uint64(turn)*uint64(len(regions))>>32)) % len(regions); !met[i] {
			order, met[i] = append(order, regions[i]), true
		}
	}
	return order
}

func distinct(regions []int) []int {
	slices.Sort(regions)
	return slices.Compact(regions)
}

func (t *Table) extremes(regions []int) (shortest, longest time.Duration) {
	shortest = node.Never
	for _, from := range regions {
		for _, to := range regions {
			delay := t.Delay(from, to)
			shortest, longest = min(shortest, delay), max(longest, delay)
		}
	}
	return shortest, longest
}
