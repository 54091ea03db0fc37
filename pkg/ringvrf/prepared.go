package ringvrf

import (
	"errors"
	"io"
	"sync/atomic"
)

// A Preparer is a [PrivateKey] that can do most of a proof's work before it knows the input and the message. That
// helps wherever the ring stays the same. The keys of all three schemes are Preparers.
type Preparer interface {
	PrivateKey
	// Prepare makes that part of one proof in the ring. It fails as Sign does, or if rand does.
	//
	// The bytes that it reads from rand must never come again for this key, not even after a restart or from a copy of
	// the process. Proofs from the same bytes give away the signer, and then its private key. They need not be secret.
	Prepare(ring Ring, rand io.Reader) (Prepared, error)
}

// A Prepared is the part of one proof that depends on neither the input nor the message. It is as secret as the key,
// and cannot be stored or copied, since it must be used only once.
type Prepared interface {
	// Sign finishes the proof, in a time that hardly grows with the ring. Verifiers cannot tell it from one that
	// [PrivateKey.Sign] made. Every later call returns [ErrUsed], so keep the proof if you may need it again.
	Sign(input, message []byte) ([]byte, error)
}

// ErrUsed says that a [Prepared] has made its proof already.
var ErrUsed = errors.New("ringvrf: a prepared proof can be finished only once")

type finisher func(input, message []byte) []byte

type prepared struct{ finish atomic.Pointer[finisher] }

func once(finish finisher) Prepared {
	p := new(prepared)
	p.finish.Store(&finish)
	return p
}

func (p *prepared) Sign(input, message []byte) ([]byte, error) {
	finish := p.finish.Swap(nil)
	if finish == nil {
		return nil, ErrUsed
	}
	return (*finish)(input, message), nil
}
