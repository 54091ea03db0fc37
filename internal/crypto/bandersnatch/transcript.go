package bandersnatch

import (
	"crypto/sha512"
	"encoding/binary"
	"math/big"
	"slices"
)

// Suite starts every transcript.
const Suite = "Bandersnatch-SHA512-ELL2-v1"

// The specification's tags, which keep its hashes apart.
const (
	tagPedersen    = 0x02
	tagNonceExpand = 0x10
	tagNonce       = 0x11
	tagBlinding    = 0x12
	tagOutput      = 0x20
	tagChallenge   = 0x40
	tagHashToCurve = 0x60
)

// tagPrepared is not among those. It starts the transcripts from which prepared proofs take their masks.
const tagPrepared = 0xff

const challengeSize = 16

// A transcript is all that has been absorbed. It is never changed, so a copy is a fork.
type transcript []byte

func (t transcript) with(data ...byte) transcript { return slices.Concat(t, data) }

func (t transcript) withPoints(points ...Point) transcript { return appendPoints(t.with(), points...) }

func (t transcript) withCount(n int) transcript {
	return binary.LittleEndian.AppendUint64(t.with(), uint64(n))
}

// squeeze returns the first block of output, which is as much as this package ever needs.
func (t transcript) squeeze() []byte {
	seed := sha512.Sum512(t)
	block := sha512.Sum512(transcript(seed[:]).withCount(0))
	return block[:]
}

// nonce returns a scalar that only the holder of the secret can predict.
func (t transcript) nonce(secret *big.Int) *big.Int {
	expanded := t.with(tagNonceExpand).with(encodeScalar(secret)...).squeeze()
	return reduce(littleEndian(t.with(tagNonce).with(expanded...).squeeze()[:wideSize]))
}

func (t transcript) challenge(points ...Point) *big.Int {
	return littleEndian(t.with(tagChallenge).withPoints(points...).squeeze()[:challengeSize])
}

// OutputOf returns the VRF's output for an encoded tag.
func OutputOf(tag []byte) [32]byte {
	return [32]byte(transcript(Suite).with(tagOutput).with(tag...).squeeze())
}
