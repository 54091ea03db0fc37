package audit

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

func check(tb testing.TB, e Evidence) experiment.Audit {
	tb.Helper()
	got, err := Check(e)
	if err != nil {
		tb.Fatalf("Check: %v", err)
	}
	return got
}

// figures is what a test expects of an audit. The audit must be OK exactly if finding is empty.
type figures struct {
	created, stranded uint64
	unpaid, overspent int
	finding           string // part of a finding
}

func expect(t *testing.T, e Evidence, want figures) experiment.Audit {
	t.Helper()
	a := check(t, e)
	got := figures{a.Created, a.Stranded, a.SellersUnpaid, a.OverspentFunds, ""}
	if slices.ContainsFunc(a.Findings, func(f string) bool { return strings.Contains(f, want.finding) }) {
		got.finding = want.finding
	}
	if got != want || a.OK != (want.finding == "") || a.OK != (len(a.Findings) == 0) {
		t.Errorf("got %+v and OK %v, want %+v; the findings:\n%s", got, a.OK, want, strings.Join(a.Findings, "\n"))
	}
	return a
}

func forEachKind(t *testing.T, test func(t *testing.T, kind string)) {
	for _, kind := range []string{named, plain, ristretto} {
		t.Run(cmp.Or(kind, "named"), func(t *testing.T) { test(t, kind) })
	}
}

func TestHonestTrade(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind string) {
		w := newForger(t, kind)
		w.trade()
		want := experiment.Audit{OK: true, Proofs: 5, Certificates: 5}
		if got := check(t, w.Evidence); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestNoEvidenceIsNoFinding(t *testing.T) {
	want := experiment.Audit{OK: true}
	if got := check(t, newForger(t, named).Evidence); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestFindingsAreCutShortWithCausesFirst(t *testing.T) {
	w := newForger(t, named)
	for range 12 {
		w.refuse(sam, w.pay(w.genesis(400, alice), sam))
	}
	w.pay(w.genesis(400, alice), sue)
	w.Payments[12].Signature = nil

	got := check(t, w.Evidence).Findings
	if len(got) != 11 || !strings.Contains(got[0], "invalid payment") || got[10] != "and 3 more" {
		t.Errorf("want the invalid payment, 9 unpaid sellers and a count of 3, got:\n%s", strings.Join(got, "\n"))
	}
}

func TestUnusableTrustedPart(t *testing.T) {
	identity := append([]byte{0xc0}, make([]byte, 95)...)
	for want, spoil := range map[string]func(e *Evidence){
		"validators is 0":             func(e *Evidence) { e.Rules.Validators = 0 },
		"faulty is -1":                func(e *Evidence) { e.Rules.Faulty = -1 },
		"faulty is 17":                func(e *Evidence) { e.Rules.Faulty = validators },
		"quorum is 18":                func(e *Evidence) { e.Rules.Quorum = validators + 1 },
		"threshold is 0":              func(e *Evidence) { e.Rules.Threshold = 0 },
		"fractions is 0":              func(e *Evidence) { e.Rules.Fractions = 0 },
		"candidates is 18":            func(e *Evidence) { e.Rules.Candidates = validators + 1 },
		"eta is 1":                    func(e *Evidence) { e.Rules.Eta = 1 },
		"eta is NaN":                  func(e *Evidence) { e.Rules.Eta = math.NaN() },
		"3 signing keys":              func(e *Evidence) { e.SigningKeys = e.SigningKeys[:3] },
		"signing key 18 has 0 bytes":  func(e *Evidence) { e.SigningKeys[bob] = nil },
		"0 certificate keys":          func(e *Evidence) { e.CertificateKeys = nil },
		"certificate key 2":           func(e *Evidence) { e.CertificateKeys[2][50] ^= 1 },
		"certificate key 3":           func(e *Evidence) { e.CertificateKeys[3] = identity },
		"16 ring keys":                func(e *Evidence) { e.RingKeys = e.RingKeys[1:] },
		"ring keys: ":                 func(e *Evidence) { e.RingKeys[0] = nil },
		"has no owner":                func(e *Evidence) { e.Genesis[0].Owners = nil },
		"owner 21, which has no key":  func(e *Evidence) { e.Genesis[0].Owners = []uint32{nodes} },
		"two different genesis funds": func(e *Evidence) { e.Genesis[1].ID = e.Genesis[0].ID },
	} {
		t.Run(want, func(t *testing.T) {
			w := newForger(t, plain)
			w.genesis(400, alice)
			w.genesis(800, alice)
			spoil(&w.Evidence)
			if got, err := Check(w.Evidence); err == nil || !strings.Contains(err.Error(), want) || got.OK {
				t.Errorf("got OK %v and error %v, want an error with %q", got.OK, err, want)
			}
		})
	}
}

// BenchmarkCheck audits 100 payments of 4 validations, 25 settlements and 25 redeems.
func BenchmarkCheck(b *testing.B) {
	for _, kind := range []string{named, plain, ristretto} {
		b.Run(cmp.Or(kind, "named"), func(b *testing.B) {
			w := newForger(b, kind)
			for range 25 {
				f := w.genesis(400, alice)
				paid := w.payTimes(fractions, f, sam)
				w.settle(0, list(f), paid...)
				w.redeem(400, sam, paid...)
			}
			for b.Loop() {
				if got := check(b, w.Evidence); !got.OK {
					b.Fatalf("honest evidence failed: %v", got.Findings)
				}
			}
		})
	}
}
