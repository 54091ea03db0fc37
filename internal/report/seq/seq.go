// Package seq holds the operations on slices that package slices lacks. None changes its argument, and an empty result is nil.
package seq

import "slices"

// Map returns what a function makes of each item.
func Map[From, To any](items []From, of func(From) To) (mapped []To) {
	for _, item := range items {
		mapped = append(mapped, of(item))
	}
	return mapped
}

// Filter returns the items to keep.
func Filter[S ~[]T, T any](items S, keep func(T) bool) (kept S) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Without returns the items other than the given ones.
func Without[T comparable](items []T, unwanted ...T) []T {
	return Filter(items, func(item T) bool { return !slices.Contains(unwanted, item) })
}

// Count returns how many items pass a test.
func Count[T any](items []T, test func(T) bool) int { return len(Filter(items, test)) }

// Sum adds up a figure of each item.
func Sum[T any, N int | uint64 | float64](items []T, of func(T) N) (sum N) {
	for _, item := range items {
		sum += of(item)
	}
	return sum
}

// Distinct returns the first of each item, and leaves out the zero value.
func Distinct[T comparable](items []T) (distinct []T) {
	var zero T
	for _, item := range items {
		if item != zero && !slices.Contains(distinct, item) {
			distinct = append(distinct, item)
		}
	}
	return distinct
}

// If returns the items if a condition holds, for the optional parts of a list.
func If[T any](holds bool, items ...T) []T {
	if !holds {
		return nil
	}
	return items
}
