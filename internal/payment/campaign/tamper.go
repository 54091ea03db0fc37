package campaign

import (
	"reflect"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// maxDonors is how many values of each type a run keeps.
const maxDonors = 32

// A forger makes new messages of real ones. It changes one field, whatever its type, and then mostly makes the rest fit
// again, so that a single check stands between the copy and its acceptance.
type forger struct {
	run *run
	rng schedule.RNG
	// omnipotent is true if it has every node's keys and may send in any name. Otherwise it has the Byzantine nodes' keys.
	omnipotent bool
}

// A parcel is a message with its sender, and with the evidence in it unpacked.
type parcel struct {
	From    node.ID
	Message node.Message
	Claim   *message.Claim
	Record  *message.Record
}

// A field is a value within a parcel, at any depth. The elements of a list share a name.
type field struct {
	name  string
	value reflect.Value
}

// tamper returns a changed copy of a message to a node, unless the change has left nothing that decodes.
func (f *forger) tamper(in node.Inbound, to node.ID) (node.Inbound, bool) {
	genuine, ok := f.run.resend(in.Message)
	if !ok {
		return in, false
	}
	p := f.unpack(in.From, genuine)
	var fields []field
	if f.omnipotent {
		fields = append(fields, field{"From", reflect.ValueOf(&p.From).Elem()})
	}
	fields = appendFields(fields, "", reflect.ValueOf(p.Message).Elem())
	switch {
	case p.Claim != nil:
		fields = appendFields(fields, "Claim", reflect.ValueOf(p.Claim).Elem())
	case p.Record != nil:
		fields = appendFields(fields, "Record", reflect.ValueOf(p.Record).Elem())
	}
	f.run.donate(f.rng, schedule.Pick(f.rng, fields...).value)
	chosen := f.choose(fields)
	f.change(chosen, fields)
	if f.mend(p, to); chosen.name != "Payload" {
		p.pack()
	}
	in.From = p.From
	in.Message, ok = f.run.resend(p.Message)
	return in, ok
}

// resend returns a copy of a message as its receiver would decode it.
func (r *run) resend(m node.Message) (node.Message, bool) {
	_, decoded, err := r.Protocol.Wire.Decode(schedule.Must(r.Protocol.Wire.Encode(node.First, m)))
	return decoded, err == nil
}

func (f *forger) unpack(from node.ID, m node.Message) *parcel {
	p := &parcel{From: from, Message: m}
	evidence, ok := m.(*message.Evidence)
	if !ok {
		return p
	}
	payload, claim, record := slices.Clone(evidence.Payload), &message.Claim{}, &message.Record{}
	if evidence.Redeem && wire.Decode(payload, claim.Code) == nil {
		p.Claim = claim
	} else if !evidence.Redeem && wire.Decode(payload, record.Code) == nil {
		p.Record = record
	}
	return p
}

func (p *parcel) pack() {
	switch evidence, _ := p.Message.(*message.Evidence); {
	case p.Claim != nil:
		evidence.Payload = wire.Encode(p.Claim.Code)
	case p.Record != nil:
		evidence.Payload = wire.Encode(p.Record.Code)
	}
}

// appendFields adds a value and all that is within it. A string of bytes is one field.
func appendFields(fields []field, name string, v reflect.Value) []field {
	if name != "" {
		fields = append(fields, field{name, v})
	}
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fields = appendFields(fields, v.Type().Field(i).Name, v.Field(i))
			}
		}
	case kind == reflect.Pointer && !v.IsNil():
		fields = appendFields(fields, "", v.Elem())
	case kind == reflect.Slice && !isBytes(v):
		for i := range v.Len() {
			fields = appendFields(fields, name+"[]", v.Index(i))
		}
	}
	return fields
}

func isBytes(v reflect.Value) bool {
	return (v.Kind() == reflect.Slice || v.Kind() == reflect.Array) && v.Type().Elem().Kind() == reflect.Uint8
}

// choose draws a name first, so that a long list does not take all the changes.
func (f *forger) choose(fields []field) field {
	var names []string
	for _, each := range fields {
		if !slices.Contains(names, each.name) {
			names = append(names, each.name)
		}
	}
	name := schedule.Pick(f.rng, names...)
	return schedule.Pick(f.rng, slices.DeleteFunc(slices.Clone(fields), func(each field) bool { return each.name != name })...)
}

// donate keeps a part of a real message, to be put into others.
func (r *run) donate(g schedule.RNG, v reflect.Value) {
	if donors := r.donors[v.Type()]; len(donors) < maxDonors {
		r.donors[v.Type()] = append(donors, clone(v))
	} else {
		donors[g.IntN(maxDonors)] = clone(v)
	}
}

// donor returns a copy of a value that the run has seen, or else the zero value.
func (f *forger) donor(kind reflect.Type) reflect.Value {
	if donors := f.run.donors[kind]; len(donors) > 0 {
		return clone(schedule.Pick(f.rng, donors...))
	}
	return reflect.Zero(kind)
}

// clone returns a copy that shares no memory with v.
func clone(v reflect.Value) reflect.Value {
	c := reflect.New(v.Type()).Elem()
	switch c.Set(v); {
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			if c.Field(i).CanSet() {
				c.Field(i).Set(clone(v.Field(i)))
			}
		}
	case v.Kind() == reflect.Pointer && !v.IsNil():
		c.Set(clone(v.Elem()).Addr())
	case v.Kind() == reflect.Slice:
		c.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
		for i := 0; !isBytes(v) && i < v.Len(); i++ {
			c.Index(i).Set(clone(v.Index(i)))
		}
	}
	return c
}
