package usage

import (
	"math/big"
	"math/bits"
)

// A CoreSet is some of a machine's cores, as a hexadecimal mask. Pods that are pinned have sets of their own.
type CoreSet string

func setOf(mask *big.Int) CoreSet { return CoreSet(mask.Text(16)) }

func firstCores(count int) CoreSet {
	one := big.NewInt(1)
	return setOf(new(big.Int).Sub(new(big.Int).Lsh(one, uint(count)), one))
}

func (s CoreSet) mask() *big.Int {
	if mask, ok := new(big.Int).SetString(string(s), 16); ok {
		return mask
	}
	return new(big.Int)
}

// Union returns the cores that are in either set.
func (s CoreSet) Union(other CoreSet) CoreSet { return setOf(new(big.Int).Or(s.mask(), other.mask())) }

// Count is at least 1, since a process runs somewhere.
func (s CoreSet) Count() (count int) {
	for _, word := range s.mask().Bits() {
		count += bits.OnesCount(uint(word))
	}
	return max(1, count)
}
