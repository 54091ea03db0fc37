package spending

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Recover gives a new validator the latest entry of each fund that an earlier one saved, and has it keep track of
// what is unsaved from now on. Its caller must hold back all that it sends until what it then had unsaved is stored.
func (v *Validator) Recover(entries []node.Record) error {
	v.durable = true
	for _, entry := range entries {
		var saved savedFund
		if err := wire.DecodeOwn(entry.Value, saved.code); err != nil {
			return fmt.Errorf("fund %v: %w", entry.Key, err)
		}
		if err := v.restore(entry.Key, &saved); err != nil {
			return fmt.Errorf("fund %v %w", entry.Key, err)
		}
	}
	return nil
}

// Unsaved reports whether a promise has been made since the last Save.
func (v *Validator) Unsaved() bool { return len(v.unsaved) > 0 }

// Save returns the entries that have changed. They must be stored all or none, since a settlement spans funds.
func (v *Validator) Save() []node.Record {
	entries := make([]node.Record, len(v.unsaved))
	for i, id := range v.unsaved {
		fund := v.funds[id]
		saved := savedFund{promises: fund.promises, closed: fund.settlement != nil}
		if s := fund.settlement; s != nil {
			saved.settlement = settlement{id: s.id, fixed: s.fixed, stamp: s.stamp}
		}
		entries[i], fund.unsaved = node.Record{Key: id, Value: wire.Encode(saved.code)}, false
	}
	v.unsaved = v.unsaved[:0]
	return entries
}

// change returns the state of a fund that the caller is about to make a promise on.
func (v *Validator) change(id digest.Sum) *fundState {
	fund := v.fund(id)
	if v.durable && !fund.unsaved {
		fund.unsaved, v.unsaved = true, append(v.unsaved, id)
	}
	return fund
}

func (v *Validator) restore(id digest.Sum, saved *savedFund) error {
	if v.funds[id] != nil {
		return errors.New("is there twice")
	}
	for i := 1; i < len(saved.promises); i++ {
		if ledger.Compare(saved.promises[i-1].transaction(id), saved.promises[i].transaction(id)) >= 0 {
			return errors.New("has its transactions out of order")
		}
	}
	fund := v.fund(id)
	if fund.promises = slices.Clip(saved.promises); !saved.closed {
		return nil
	}
	s := v.settlements[saved.settlement.id]
	if s == nil {
		s = new(saved.settlement)
		v.settlements[s.id] = s
	}
	if fund.settlement = s; s.fixed != saved.settlement.fixed {
		return errors.New("has a view that the other funds of its settlement lack, or lacks theirs")
	}
	return nil
}

// A savedFund is all that a validator has promised about one fund, as a store keeps it. Its encoding is part of the
// store's format. It leaves out the records that a settlement has gathered. No one has seen a view until it is fixed, so
// any n-f records will do as well.
type savedFund struct {
	promises   []promise
	closed     bool
	settlement settlement
}

func (s *savedFund) code(c *wire.Codec) {
	wire.List(c, &s.promises, (*promise).code)
	if c.Bool(&s.closed); s.closed {
		c.Fixed(s.settlement.id[:])
		c.Bool(&s.settlement.fixed)
		wire.Uint(c, &s.settlement.stamp.Depth)
	}
}

// code writes as many bytes for a member of a Secret Quorum as for any other candidate.
func (p *promise) code(c *wire.Codec) {
	wire.Uint(c, &p.amount)
	wire.Uint(c, &p.serial)
	wire.Uint(c, &p.signer)
	wire.Uint(c, &p.seller)
	wire.Uint(c, &p.marks)
	if p.marks == 0 || p.marks >= deducted<<1 || p.marks&(witnessed|validated) == validated {
		c.Fail("a transaction has marks that no validator sets")
	}
	if p.marks&witnessed != 0 {
		c.Fixed(p.signature[:])
		if c.Bool(&p.memo.Asked); p.memo.Asked {
			c.Fixed(p.memo.Nonce[:])
			c.Bool(&p.memo.Signed)
		}
	}
	if p.marks&confirmed != 0 {
		c.Fixed(p.redeemedAs[:])
	}
}
