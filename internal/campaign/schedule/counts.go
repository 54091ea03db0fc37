package schedule

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Heading is a part of a campaign's summary.
type Heading int

// The headings, in the order for reading.
const (
	Checks Heading = iota
	Operations
	Network
	ByzantineValidators
	ByzantineClients
	Attacks
	// Unchecked counts the schedules that have neither passed nor failed.
	Unchecked
)

func (h Heading) String() string {
	return [...]string{"Checks", "Operations", "Network", "Byzantine validators", "Byzantine clients", "Attacks", "Not checked"}[h]
}

// A Counter names something that a schedule can make happen.
type Counter struct {
	Heading Heading
	Label   string
}

// MarshalText implements encoding.TextMarshaler.
func (c Counter) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "%v: %s", c.Heading, c.Label), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Counter) UnmarshalText(text []byte) error {
	for heading := range Unchecked + 1 {
		if label, ok := strings.CutPrefix(string(text), heading.String()+": "); ok {
			*c = Counter{heading, label}
			return nil
		}
	}
	return fmt.Errorf("the count %.60q has an unknown heading", text)
}

// Counts says how often each thing really happened.
type Counts map[Counter]uint64

// Declare returns a counter and enters it with a count of zero, so that a summary also shows what never happened.
func (c Counts) Declare(heading Heading, label string) Counter {
	counter := Counter{heading, label}
	c[counter] += 0
	return counter
}

// Add adds other's counts to c.
func (c Counts) Add(other Counts) {
	for counter, count := range other {
		c[counter] += count
	}
}

// Sorted returns the counters by heading and label.
func (c Counts) Sorted() []Counter {
	return slices.SortedFunc(maps.Keys(c), func(a, b Counter) int {
		return cmp.Or(cmp.Compare(a.Heading, b.Heading), cmp.Compare(a.Label, b.Label))
	})
}

// common holds the counters of every run.
var common = Counts{}
