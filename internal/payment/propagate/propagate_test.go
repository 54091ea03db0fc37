package propagate_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/paymenttest"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
)

const validators, faulty = 9, 2

var secret = []byte("the evidence that must stay hidden")

// A reader is a node that only runs the disseminator, and keeps what is delivered.
type reader struct {
	node.Machine
	disseminator *propagate.Disseminator
	got          [][]byte
}

func (r *reader) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if delivery, ok := r.disseminator.Handle(in, out); ok {
		r.got = append(r.got, delivery.Payload)
	}
}

// dealt returns a network on which a seller has just dealt the secret.
func dealt(t *testing.T) (n *paymenttest.Net, dealer node.ID) {
	t.Helper()
	n = paymenttest.New(t, "faulty=2").NewNet(t)
	for _, id := range node.Range(len(n.Machines)) {
		n.Machines[id] = &reader{disseminator: propagate.New(n.EnvOf(id))}
	}
	publish(n, n.Seller(0))
	return n, n.Seller(0)
}

func publish(n *paymenttest.Net, dealer node.ID) {
	var out node.Outbox
	n.Machines[dealer].(*reader).disseminator.Publish(spending.Publication{Payload: secret, PadTo: 500}, node.First, &out)
	for _, send := range out.Sends {
		n.Inject(dealer, send.Message, send.To...)
	}
}

func wantDelivered(t *testing.T, n *paymenttest.Net, want ...[]byte) {
	t.Helper()
	for id, machine := range n.Machines[:validators] {
		if got := machine.(*reader).got; !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("validator %d got %q, want %q", id, got, want)
		}
	}
}

func TestNothingIsRevealedBeforeAllButFHoldAShare(t *testing.T) {
	n, _ := dealt(t)
	n.RunExcept(func(f paymenttest.Flight) bool { return f.To <= faulty })
	if wantDelivered(t, n); len(paymenttest.Sent[*message.Open](n))+len(paymenttest.Sent[*message.Reveal](n)) > 0 {
		t.Error("shares were asked for, or revealed, with f+1 undealt")
	}
	n.Run()
	wantDelivered(t, n, secret)
	for _, f := range n.Sent {
		if bytes.Contains(paymenttest.Encode(f.Stamp, f.Message), secret[:8]) {
			t.Fatalf("a %T shows the secret", f.Message)
		}
	}
	if len(paymenttest.Sent[*message.Sealed](n)) > 0 || n.Refused > 0 {
		t.Error("an honest run needed its fallbacks")
	}
}

func TestOneOpenedShareDeliversToAllThoughTheDealerIsGone(t *testing.T) {
	n, dealer := dealt(t)
	n.RunExcept(func(f paymenttest.Flight) bool { // f get no deal, and one gets the authorization
		return f.From == dealer && (f.To < faulty || paymenttest.Is[*message.Open](f) && f.To != 5)
	})
	wantDelivered(t, n, secret)
	if len(paymenttest.Sent[*message.Sealed](n)) == 0 {
		t.Error("no one asked for the ciphertext")
	}
}

func TestTheCiphertextIsSuppliedEvenAfterItWasRead(t *testing.T) {
	n, dealer := dealt(t)
	n.RunExcept(func(f paymenttest.Flight) bool { return f.To == 0 })
	n.RunExcept(func(f paymenttest.Flight) bool { return f.From == dealer })
	wantDelivered(t, n, secret)
}

func TestForgedSharesAreWeededOut(t *testing.T) {
	n, _ := dealt(t)
	n.RunExcept(paymenttest.Is[*message.Reveal])
	stolen := n.Flights[len(n.Flights)-1].Message.(*message.Reveal).Share
	for i, f := range n.Flights {
		reveal := *f.Message.(*message.Reveal)
		switch int(f.From) {
		case 0:
			reveal.Share.Value[0] ^= 1
		case 1: // It is signed, but for another holder.
			reveal.Share = stolen
		}
		n.Flights[i].Message = &reveal
	}
	n.Run()
	if wantDelivered(t, n, secret); n.Refused != 2*validators {
		t.Errorf("%d shares were refused, want two at each validator", n.Refused)
	}
}

func TestAAuthorizationIsTheDealersToGive(t *testing.T) {
	n, _ := dealt(t)
	n.RunExcept(paymenttest.Is[*message.Open])
	open := n.Flights[0].Message.(*message.Open)
	n.Flights = nil
	forged := open.Authorization
	forged.Signature[0] ^= 1
	n.Inject(0, &message.Open{Instance: open.Instance, Authorization: forged}, node.Range(validators)...)
	n.Inject(0, &message.Reveal{Instance: open.Instance, Authorization: forged}, node.Range(validators)...)
	n.Sent = nil
	if n.Run(); len(n.Sent) > 0 {
		t.Errorf("a forged warrant drew a %T", n.Sent[0].Message)
	}
}

func TestAValidatorThatDroppedItsShareIsDealtAgain(t *testing.T) {
	n, dealer := dealt(t)
	n.RunExcept(paymenttest.Is[*message.Open])
	for _, id := range node.Range(validators) {
		n.Machines[id] = &reader{disseminator: propagate.New(n.EnvOf(id))}
	}
	n.Run()
	wantDelivered(t, n)
	publish(n, dealer)
	n.RunExcept(paymenttest.Is[*message.Open])
	wantDelivered(t, n, secret)
}

func TestDepthDoesNotDependOnWhoBringsTheAuthorization(t *testing.T) {
	n, _ := dealt(t)
	n.RunExcept(func(f paymenttest.Flight) bool { return paymenttest.Is[*message.Open](f) && f.To != 0 })
	wantDelivered(t, n, secret)
	for _, f := range paymenttest.Sent[*message.Reveal](n) {
		if f.Stamp.Depth != 4 {
			t.Fatalf("the share of %d has depth %d", f.From, f.Stamp.Depth)
		}
	}
}

func TestARestartedDealerAsksAgainForTheAcknowledgementsThatWereLost(t *testing.T) {
	n, dealer := dealt(t)
	n.Run()
	for _, restarted := range []node.ID{dealer, 0} {
		n.Machines[restarted] = &reader{disseminator: propagate.New(n.EnvOf(restarted))}
	}
	publish(n, dealer)
	n.RunExcept(func(f paymenttest.Flight) bool { return f.To == dealer })
	n.Flights = nil
	for _, id := range node.Range(validators)[1:] { // These have read it, and their acknowledgements are lost.
		n.Inject(id, &message.Progress{Instance: message.Instance{Dealer: dealer}, Stage: message.Reconstructed}, dealer)
	}
	n.Run()
	for range 2 { // The first repeat gathers the acknowledgements, and the second has the shares sent again.
		publish(n, dealer)
		n.Run()
	}
	if got := n.Machines[0].(*reader).got; len(got) == 0 || !bytes.Equal(got[0], secret) {
		t.Errorf("the restarted validator got %q, want the secret", got)
	}
}
