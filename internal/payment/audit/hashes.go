package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/big"
	"slices"
)

// A hash is a value of H in docs/hashes.md, which this file follows.
type hash = [sha256.Size]byte

const labelPrefix = "stealthdust/v1/"

func hashOf(label string, parts ...[]byte) hash {
	text := appendPart(make([]byte, 0, 256), []byte(labelPrefix+label))
	for _, part := range parts {
		text = appendPart(text, part)
	}
	return sha256.Sum256(text)
}

func appendPart(text, part []byte) []byte {
	return append(binary.BigEndian.AppendUint32(text, uint32(len(part))), part...)
}

func integer[T uint32 | uint64](x T) []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(x))
}

func compareHashes(a, b hash) int { return bytes.Compare(a[:], b[:]) }

// hashList joins the ids of items in ascending order. It keeps repeats.
func hashList[T any](items []T, id func(T) hash) []byte {
	ids := make([]hash, len(items))
	for i, item := range items {
		ids[i] = id(item)
	}
	slices.SortFunc(ids, compareHashes)
	list := make([]byte, 0, len(ids)*sha256.Size)
	for _, id := range ids {
		list = append(list, id[:]...)
	}
	return list
}

func ownerList(owners []uint32) []byte {
	var list []byte
	for _, owner := range slices.Sorted(slices.Values(owners)) {
		list = binary.BigEndian.AppendUint32(list, owner)
	}
	return list
}

func transactionID(t Transaction) hash {
	return hashOf("transaction", t.Fund[:], integer(t.Amount), integer(t.Signer), integer(t.Seller), integer(t.Serial))
}

func settledID(funds []Fund) hash {
	return hashOf("settled", hashList(funds, func(f Fund) hash { return f.ID }))
}

func redeemedID(seller uint32, requested []Transaction) hash {
	return hashOf("redeemed", integer(seller), hashList(requested, transactionID))
}

func basisOf(transactions []Transaction) hash {
	return hashOf("basis", hashList(transactions, transactionID))
}

// statement is what validators sign to certify f, having computed it from the transactions in basis.
func statement(f Fund, basis []Transaction) hash {
	digest := basisOf(basis)
	return hashOf("fund", f.ID[:], ownerList(f.Owners), integer(f.Balance), digest[:])
}

// sample returns k distinct indices below n, in ascending order.
func sample(seed hash, k, n int) []int {
	random := words{seed: seed}
	taken := make([]bool, n)
	for j := n - k; j < n; j++ {
		t := random.below(uint64(j) + 1)
		if taken[t] {
			t = j
		}
		taken[t] = true
	}
	indices := make([]int, 0, k)
	for i := range taken {
		if taken[i] {
			indices = append(indices, i)
		}
	}
	return indices
}

// words is the stream of 32-bit words that a seed expands to.
type words struct {
	seed   hash
	blocks uint64
	unread []byte
}

func (w *words) below(bound uint64) int {
	for {
		if len(w.unread) == 0 {
			block := hashOf("sample", w.seed[:], integer(w.blocks))
			w.unread = block[:]
			w.blocks++
		}
		word := uint64(binary.BigEndian.Uint32(w.unread))
		w.unread = w.unread[4:]
		if word < 1<<32-(1<<32)%bound {
			return int(word % bound)
		}
	}
}

func (r Rules) candidates(transaction hash) []int {
	return sample(hashOf("candidates", transaction[:]), r.Candidates, r.Validators)
}

func (r Rules) members(transaction hash, nonce [32]byte) []int {
	return sample(hashOf("members", transaction[:], nonce[:]), r.Quorum, r.Validators)
}

// selects reports whether a ring VRF output seats its candidate in the quorum.
func (r Rules) selects(output [32]byte) bool {
	const million = 1_000_000
	left := new(big.Int).SetBytes(output[:8])
	left.Mul(left, big.NewInt(int64(r.Candidates)))
	left.Mul(left, big.NewInt(million-int64(math.Round(r.Eta*million))))
	right := big.NewInt(int64(r.Quorum) * million)
	return left.Cmp(right.Lsh(right, 64)) < 0
}
