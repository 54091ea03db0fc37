//go:build !purego

package ristretto

import "slices"

// A powerRow is the registers that are raised to a power side by side. One alone would wait for each product.
type powerRow [2]laneElement

func (r *powerRow) mul(a, b *powerRow) {
	for i := range r {
		mulLanes(&r[i], &a[i], &b[i])
	}
}

// lanePowers does to each element what [element.power] does.
func lanePowers(elements []element) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	made := &w.powers
	for row := range slices.Chunk(elements, len(powerRow{})*lanes) {
		for i := range row {
			made[0][i/lanes].set(i%lanes, &row[i])
		}
		for i, step := range powerChain {
			next := &made[i+1]
			*next = made[i]
			for range step.squarings {
				next.mul(next, next)
			}
			next.mul(next, &made[step.factor])
		}
		for i := range row {
			row[i] = made[len(powerChain)][i/lanes].get(i % lanes)
		}
	}
}
