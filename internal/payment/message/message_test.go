package message

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/wire"
)

var (
	samples = slices.Concat(Common(), Sharing(), []node.Message{&Query{}, &Reply{}, &Receipt{}, &Blinded{}, &Grants{}, &SignRequest{}, &Validation{}, &Request{}},
		poll.Protocol.Messages, []node.Message{&fastpay.Request{}, &fastpay.Paid{}, &fastpay.Withdraw{}, &fastpay.Confirm{}, &fastpay.Acknowledge{}})
	table, _ = codec.New("the samples", samples...)
	Decode   = table.Decode
	kinds    = makers(samples...)
)

func makers(samples ...node.Message) (all []func() node.Message) {
	for _, sample := range samples {
		all = append(all, func() node.Message { return reflect.New(reflect.TypeOf(sample).Elem()).Interface().(node.Message) })
	}
	return all
}

func Encode(stamp node.Stamp, m node.Message) []byte {
	encoded, _ := table.Encode(stamp, m)
	return encoded
}

// fill sets every exported field below v at random, so that a field that a codec forgets comes back wrong.
func fill(t *rapid.T, v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(rapid.Bool().Draw(t, "flag"))
	case reflect.Uint8, reflect.Uint32, reflect.Uint64:
		v.SetUint(rapid.Uint64Max(math.MaxUint64>>(64-v.Type().Bits())).Draw(t, "integer"))
	case reflect.Int:
		v.SetInt(rapid.Int64().Draw(t, "signed"))
	case reflect.Array:
		fill(t, v.Index(0))
		fill(t, v.Index(v.Len()-1))
	case reflect.Slice:
		for i := range rapid.IntRange(0, 3).Draw(t, "length") {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			fill(t, v.Index(i))
		}
	case reflect.Pointer:
		if rapid.Bool().Draw(t, "present") {
			v.Set(reflect.New(v.Type().Elem()))
			fill(t, v.Elem())
		}
	default:
		for field, value := range v.Fields() {
			if field.IsExported() {
				fill(t, value)
			}
		}
	}
	// These types have rules of their own.
	switch value := v.Addr().Interface().(type) {
	case *ledger.Basis:
		*value = ledger.NewBasis(*value)
	case *ledger.Order:
		value.Fund = value.From.ID
	case *ledger.Certified:
		if value.Certificate != nil {
			value.Index = 0
		}
	case *ledger.Witnesses:
		if len(value.Signatures) > 0 {
			value.Sum = node.Vote{}
		}
	case *Record:
		for _, list := range *value {
			for i := range list {
				list[i].Fund = node.Hash{}
			}
		}
	case *rival.Answer:
		value.Operation %= payment.RedeemClass + 1
	}
}

func TestEveryMessageSurvivesAndHasOneEncoding(t *testing.T) {
	for _, kind := range kinds {
		t.Run(fmt.Sprintf("%T", kind()), rapid.MakeCheck(func(t *rapid.T) {
			want, stamp := kind(), rapid.Make[node.Stamp]().Draw(t, "stamp")
			fill(t, reflect.ValueOf(want).Elem())
			encoded := Encode(stamp, want)
			gotStamp, got, err := Decode(encoded)
			if err != nil || gotStamp != stamp || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v; want %+v", got, err, want)
			}
			at := rapid.IntRange(0, len(encoded)-1).Draw(t, "at")
			if _, _, err := Decode(encoded[:at]); err == nil {
				t.Fatalf("the first %d bytes of %d decode", at, len(encoded))
			}
			encoded[at] = rapid.Byte().Draw(t, "noise")
			if stamp, m, err := Decode(encoded); err == nil && !bytes.Equal(Encode(stamp, m), encoded) {
				t.Fatalf("%x is a second encoding of %+v", encoded, m)
			}
		}))
	}
}

func TestEveryCommandAndEventSurvives(t *testing.T) {
	for _, kind := range makers(slices.Concat(payment.Workload.Commands, payment.Workload.Events, []node.Event{&plugin.Ended{}})...) {
		t.Run(fmt.Sprintf("%T", kind()), rapid.MakeCheck(func(t *rapid.T) {
			want, got := kind(), kind()
			fill(t, reflect.ValueOf(want).Elem())
			if err := wire.Decode(wire.Encode(want.Code), got.Code); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v; want %+v", got, err, want)
			}
		}))
	}
}

func TestEvidenceSurvives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var record, gotRecord Record
		fill(t, reflect.ValueOf(&record).Elem())
		encoded := wire.Encode(record.Code)
		if err := wire.Decode(encoded, gotRecord.Code); err != nil || !reflect.DeepEqual(gotRecord, record) {
			t.Fatalf("got %+v, %v; want %+v", gotRecord, err, record)
		}
		if limit := MaxRecordBytes(len(record), 3); len(encoded) > limit {
			t.Fatalf("a record takes %d bytes, over the limit of %d", len(encoded), limit)
		}
		var claim, gotClaim Claim
		fill(t, reflect.ValueOf(&claim).Elem())
		if err := wire.Decode(wire.Encode(claim.Code), gotClaim.Code); err != nil || !reflect.DeepEqual(gotClaim, claim) {
			t.Fatalf("got %+v, %v; want %+v", gotClaim, err, claim)
		}
	})
}

func TestABasisThatListsATransactionTwiceIsRefused(t *testing.T) {
	tx := ledger.Transaction{Amount: 1}
	if _, _, err := Decode(Encode(node.First, &Answer{Basis: ledger.Basis{tx, tx}})); err == nil {
		t.Fatal("it decodes")
	}
}

// A seller keeps each order for good, and a buyer can pad one to a whole frame.
func TestAnOrderLetsGoOfItsFrame(t *testing.T) {
	want := &Pay{Order: ledger.Order{From: ledger.Certified{Certificate: &ledger.Certificate{Signers: []byte{7}}}}}
	frame := Encode(node.First, want)
	_, got, err := Decode(frame)
	if clear(frame); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}
