// Package shard divides a sweep or a campaign into parts. Each machine computes the same division for itself, so the
// parts need not talk to each other.
package shard

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
)

// MostParts is the largest array or Indexed Job that schedulers commonly allow.
const MostParts = 100_000

// A Shard is part Index of Count, from 1. The zero value is the whole, undivided.
type Shard struct{ Index, Count int }

var spelling = regexp.MustCompile(`^(\d{1,9})(\+1)?/(\d{1,9})$`)

// Parse reads I/N. It also reads I+1/N, for a scheduler that counts from 0 and has no shell to add the 1.
func Parse(text string) (Shard, error) {
	parts := spelling.FindStringSubmatch(text)
	if parts == nil {
		return Shard{}, errors.New("want I/N, such as 2/8 for the second of eight parts")
	}
	index, _ := strconv.Atoi(parts[1]) // The pattern admits only numbers.
	count, _ := strconv.Atoi(parts[3])
	if parts[2] != "" {
		index++
	}
	switch {
	case count < 1 || count > MostParts:
		return Shard{}, fmt.Errorf("want from 1 to %d parts", MostParts)
	case index == 0:
		return Shard{}, fmt.Errorf("parts are counted from 1 to %d; for an index I that counts from 0, write I+1/%[1]d", count)
	case index > count:
		return Shard{}, fmt.Errorf("there is no part %d among %d", index, count)
	}
	return Shard{index, count}, nil
}

// IsZero reports whether s is the whole.
func (s Shard) IsZero() bool { return s == Shard{} }

// String returns I/N, or nothing for the whole.
func (s Shard) String() string {
	if s.IsZero() {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Set implements pflag.Value.
func (s *Shard) Set(text string) (err error) {
	*s, err = Parse(text)
	return err
}

// Type implements pflag.Value.
func (*Shard) Type() string { return "I/N" }

// MarshalText implements encoding.TextMarshaler.
func (s Shard) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Shard) UnmarshalText(text []byte) error { return s.Set(string(text)) }

// Stretch returns the first and the number of the part's items, out of so many of equal cost.
func (s Shard) Stretch(items uint64) (first, length uint64) {
	if s.IsZero() {
		return 0, items
	}
	end := func(index int) uint64 {
		high, low := bits.Mul64(items, uint64(index))
		quotient, _ := bits.Div64(high, low, uint64(s.Count))
		return quotient
	}
	return end(s.Index - 1), end(s.Index) - end(s.Index-1)
}

// An Item is a piece of work with a name of its own.
type Item struct {
	Name    string
	Seconds float64
}

// Deal returns the names of the part's items, whatever order they are given in. They are dealt in rounds, from the longest down. Each
// part gets one item in a round, and the part that has least so far gets the longest. The parts thus differ by one item at most,
// and each gets its share of every kind of item, even of one whose estimate is far off.
func (s Shard) Deal(items []Item) map[string]bool {
	type part struct {
		index int
		load  uint64
	}
	items = slices.SortedFunc(slices.Values(items), func(a, b Item) int {
		return cmp.Or(cmp.Compare(b.weight(), a.weight()), cmp.Compare(a.Name, b.Name))
	})
	own, parts := map[string]bool{}, make([]part, max(1, s.Count))
	for i := range parts {
		parts[i].index = i + 1
	}
	for round := range slices.Chunk(items, len(parts)) {
		slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.load, b.load) })
		for i, item := range round {
			if parts[i].load += item.weight(); s.IsZero() || parts[i].index == s.Index {
				own[item.Name] = true
			}
		}
	}
	return own
}

// weight is in milliseconds, and in steps of 9%. Processors differ in the last bits of a float, which must not move an item.
func (i Item) weight() uint64 {
	const stepsPerDoubling, mostMs = 8, 1e10
	steps := math.Round(stepsPerDoubling * math.Log2(min(max(1000*i.Seconds, 1), mostMs)))
	return uint64(math.Round(math.Exp2(steps / stepsPerDoubling)))
}
