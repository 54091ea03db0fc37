package spending

import (
	"errors"
	"fmt"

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
func (v *Validator) Unsaved() bool {
	v.keepMemos()
	return len(v.unsaved) > 0
}

// Save returns the entries that have changed. They must be stored all or none, since a settlement spans funds.
func (v *Validator) Save() []node.Record {
	v.keepMemos()
	var entries []node.Record
	done := map[digest.Sum]bool{}
	for _, id := range v.unsaved {
		if done[id] {
			continue
		}
		var saved savedFund
		fund := v.funds.get(id)
		for _, p := range fund.promises() {
			saved.promises = append(saved.promises, *p)
		}
		if s := fund.settlement(); s != nil {
			saved.closed, saved.settlement = true, settlement{id: s.id, fixed: s.fixed, stamp: s.stamp}
		}
		entries, done[id] = append(entries, node.Record{Key: id, Value: wire.Encode(saved.code)}), true
	}
	v.unsaved = v.unsaved[:0]
	return entries
}

// change notes that a fund has to be saved.
func (v *Validator) change(id digest.Sum) {
	if v.durable {
		v.unsaved = append(v.unsaved, id)
	}
}

func (v *Validator) restore(id digest.Sum, saved *savedFund) error {
	if v.funds.get(id) != nil {
		return errors.New("is there twice")
	}
	for i := range saved.promises {
		p := &saved.promises[i]
		if p.Fund = id; i > 0 && ledger.Compare(saved.promises[i-1].Transaction, p.Transaction) >= 0 {
			return errors.New("has its transactions out of order")
		}
		v.keep(*p)
	}
	if !saved.closed {
		return nil
	}
	s := v.settlements[saved.settlement.id]
	if s == nil {
		s = new(saved.settlement)
		v.settlements[s.id] = s
	}
	if v.funds.details(id).settlement = s; s.fixed != saved.settlement.fixed {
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

// code writes as many bytes for a member of a Secret Quorum as for any other candidate. It leaves out the fund's id.
func (p *promise) code(c *wire.Codec) {
	wire.Uint(c, &p.Amount)
	wire.Uint(c, &p.Serial)
	wire.Uint(c, &p.Signer)
	wire.Uint(c, &p.Seller)
	wire.Uint(c, &p.marks)
	if p.marks == 0 || p.marks > anyMark || p.marks&(witnessed|validated) == validated {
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
