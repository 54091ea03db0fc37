package regions

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

func params(validators, buyers, sellers int, placement string) *experiment.Params {
	return &experiment.Params{Validators: validators, Load: experiment.Load{Buyers: buyers, Sellers: sellers}, Network: experiment.Network{Placement: placement}}
}

// seats returns the region of each validator, buyer and seller.
func seats(t *testing.T, table *Table, p *experiment.Params) (validators, buyers, sellers []int) {
	t.Helper()
	s, err := table.Assign(p)
	if err != nil {
		t.Fatalf("seating %q: %v", p.Network.Placement, err)
	}
	var all []int
	for id := range node.ID(p.Validators + p.Load.Buyers + p.Load.Sellers) {
		all = append(all, s.Region(id))
	}
	return all[:p.Validators], all[p.Validators:][:p.Load.Buyers], all[p.Validators+p.Load.Buyers:]
}

func TestNoCountMovesANode(t *testing.T) {
	table := mustParse(t, string(BuiltIn), false)
	validators, buyers, sellers := seats(t, table, params(50, 50, 50, ""))
	for _, counts := range [][3]int{{1, 1, 1}, {5, 4, 4}, {25, 4, 4}, {26, 4, 4}, {26, 5, 4}, {42, 21, 30}} {
		v, b, s := seats(t, table, params(counts[0], counts[1], counts[2], ""))
		if !slices.Equal(v, validators[:len(v)]) || !slices.Equal(b, buyers[:len(b)]) || !slices.Equal(s, sellers[:len(s)]) {
			t.Errorf("%v nodes sit in %v, %v and %v", counts, v, b, s)
		}
	}
	if want := []int{0, 12, 4, 17}; !slices.Equal(buyers[:4], want) || !slices.Equal(sellers[:4], []int{10, 1, 14, 6}) {
		t.Errorf("the first buyers sit in %v and the first sellers in %v, so seeded results have changed", buyers[:4], sellers[:4])
	}
}

func TestAnyNumberOfNodesIsSpreadOverTheWholeTable(t *testing.T) {
	for size := 2; size <= maxRegions; size++ {
		table := &Table{Names: make([]string, size), RoundTripMs: slices.Repeat([][]float64{make([]float64, size)}, size)}
		validators, buyers, sellers := seats(t, table, params(size, 1, 1, ""))
		if !slices.Equal(slices.Sorted(slices.Values(validators)), table.all()) || buyers[0] == sellers[0] {
			t.Fatalf("in %d regions the validators sit in %v, the buyer in %v and the seller in %v", size, validators, buyers, sellers)
		}
		for count := 1; count < size; count++ {
			rows := append(slices.Sorted(slices.Values(validators[:count])), size)
			for i := range count {
				if gap := rows[i+1] - rows[i]; gap > 2*size/count+1 {
					t.Fatalf("%d nodes in %d regions leave a gap of %d rows", count, size, gap)
				}
			}
		}
	}
}

func TestNamedRegionsAreTakenInTurn(t *testing.T) {
	table := mustParse(t, string(BuiltIn), false)
	v, b, s := seats(t, table, params(4, 2, 21, "validators in tokyo, Tokyo and us-east-1; buyers in São Paulo; nobody in af-south-1"))
	if !slices.Equal(v, []int{2, 2, 17, 2}) || !slices.Equal(b, []int{16, 16}) || slices.Contains(s, 0) || len(distinct(s)) != 20 {
		t.Errorf("the roles sit in %v, %v and %v", v, b, s)
	}
	for placement, want := range map[string]string{
		"buyers in Tokio":                   `the table has no region "Tokio"; did you mean "Asia Pacific (Tokyo) ap-northeast-1"?`,
		"buyers in Mars":                    `it has "Africa (Cape Town) af-south-1", "Asia`,
		"buyers in US West":                 `"US West" could be "US West (N. California) us-west-1" or "US West (Oregon) us-west-2"`,
		"buyers in Mars; sellers in Venus":  "\nthe table has no region \"Venus\"",
		"buyers in Tokyo; nobody in Tokyo":  "is to hold nodes and nobody",
		"buyers in Tokyo, sellers in Paris": "needs a semicolon",
	} {
		if _, err := table.Assign(params(4, 1, 1, placement)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", placement, err, want)
		}
	}
	if _, err := mustParse(t, ",a\na,1", false).Assign(params(4, 1, 1, "nobody in a")); err == nil {
		t.Error("a placement may leave out every region")
	}
}

func TestAWholeNameIsNotSplit(t *testing.T) {
	names := []string{"Paris, France", "Rome", "Trinidad and Tobago", "Lima,Peru", "Lima", "Peru", "Antigua & Barbuda (ANU)"}
	table := &Table{Names: names, RoundTripMs: slices.Repeat([][]float64{make([]float64, len(names))}, len(names))}
	for typed, want := range map[string][]int{
		"Paris, France and Rome":                   {0, 1},
		"rome, paris,france, and Rome":             {1, 0, 1},
		"Trinidad AND Tobago and Paris, France":    {2, 0},
		"Trinidad and Tobago, Trinidad and Tobago": {2, 2},
		"Paris and Paris and Rome":                 {0, 0, 1},
		"Lima, Peru":                               {3},
		"Lima and Peru":                            {4, 5},
		"Antigua and Barbuda and Rome":             {6, 1},
	} {
		// A trial keeps the placement in its one spelling.
		e, err := experiment.Parse("x.yaml", []byte("network: {regions: x.csv, placement: 'validators in "+typed+"'}"))
		if err != nil {
			t.Fatalf("%q gives %v", typed, err)
		}
		if got, _, _ := seats(t, table, params(12, 1, 1, e.Trials[0].Params.Network.Placement)); !slices.Equal(got, slices.Repeat(want, 12/len(want))) {
			t.Errorf("%q seats the validators in %v, want %v in turn", typed, got, want)
		}
	}
}

func TestOnlyRegionsThatMayHoldNodesNeedNumbersAndCount(t *testing.T) {
	table := mustParse(t, ",a,b,far,new\na,4,20,300,\nb,20,6,300,\nfar,300,300,1,50\nnew,0,0,,\n", true)
	if _, err := table.Assign(params(1, 1, 1, "")); !errors.Is(err, ErrGap) || !strings.Contains(err.Error(), `leave out "new" with`) {
		t.Errorf("a table with gaps gives %v", err)
	}
	for placement, want := range map[string][2]time.Duration{"nobody in new": {1, 300}, "validators in a; clients in b": {4, 20}} {
		s, err := table.Assign(params(3, 1, 1, placement))
		if err != nil || s.Shortest != want[0]*time.Millisecond || s.Longest != want[1]*time.Millisecond {
			t.Errorf("%q gives %+v and %v, want links of %d to %d ms", placement, s, err, want[0], want[1])
		}
	}
}

func TestALayoutCountsTheNodesAndReadsAsSentences(t *testing.T) {
	table := mustParse(t, ",a,b,c\na,1,20,30\nb,20,1,41\nc,30,40,1\n", false)
	s, err := table.Assign(params(5, 2, 1, "validators in a and b; clients in b"))
	if err != nil {
		t.Fatal(err)
	}
	layout := table.Layout(s)
	const want = `The table's numbers are taken for round trips, and halved: its longest link, from "b" to "c", takes 20.5 ms one way. ` +
		`The validators are in "a" and "b"; the buyers are in "b"; the sellers are in "b". No node is in 1 of the 3 regions: "c".`
	if got := Describe(layout); got != want || fmt.Sprint(layout.Regions) != "[{a 3 0 0 0} {b 2 2 1 0} {c 0 0 0 0}]" {
		t.Errorf("got %v and\n%s\nwant\n%s", layout.Regions, got, want)
	}
	if got := Describe(nil); !strings.Contains(got, "older release") {
		t.Errorf("a result without a layout reads as %q", got)
	}
}
