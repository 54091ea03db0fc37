package vrfbench

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A Report is the results, with what a reader needs to judge them.
type Report struct {
	CPU      string `json:"cpu"`
	Platform string `json:"platform"`
	Go       string `json:"go"`
	Version  string `json:"version"` // of the testbed
	// Native is its [Native.About], or empty if it did not run. NativeNotes then says why, and else how it differs.
	Native      string   `json:"native"`
	NativeNotes []string `json:"nativeNotes"`
	Results     []Result `json:"results"`
}

// Compared notes that the peer took part.
func (r *Report) Compared(peer *Native) { r.Native, r.NativeNotes = peer.About, nativeNotes }

// Table returns the report for people.
func (r *Report) Table() string {
	var text strings.Builder
	fmt.Fprintf(&text, "CPU time on one thread of %q, %s, with %s and the testbed at %s.\n", r.CPU, r.Platform, r.Go, r.Version)
	text.WriteString("Each figure is a median, with its quartiles in brackets. E is one Ed25519 verification.\n")
	for _, result := range r.Results {
		fmt.Fprintf(&text, "\nRing of %d, quorum of %d. E = %s µs\n\n", result.Ring, result.Quorum, result.EMicroseconds)
		result.writeFigures(&text)
	}
	text.WriteString("\nwhole-quorum is an eval by each key, a ring+prove by each signer, and one verifier's ring and batch.\n")
	if r.Native == "" {
		text.WriteString("\nNative ark-vrf was not timed:\n")
	} else {
		fmt.Fprintf(&text, "\nnative is %s. Where native/this is above 1, ours is the cheaper.\n", r.Native)
	}
	for _, note := range r.NativeNotes {
		fmt.Fprintf(&text, "- %s\n", note)
	}
	return text.String()
}

func (r *Result) writeFigures(text *strings.Builder) {
	w := tabwriter.NewWriter(text, 0, 0, 3, ' ', 0)
	fmt.Fprintln(w, "operation\tscheme\tsamples\tms\tE\tnative/this")
	var last Operation
	for _, f := range r.Figures {
		label, ratio := f.Operation, "-"
		if label == last {
			label = ""
		}
		if last = f.Operation; f.NativeOverThis != nil {
			ratio = f.NativeOverThis.String()
		}
		fmt.Fprintf(w, "%s\t%s\t%d\t%s\t%s\t%s\n", label, f.Scheme, f.Samples, f.Milliseconds, f.E, ratio)
	}
	_ = w.Flush() // A strings.Builder does not fail.
}

func (s Spread) String() string {
	return fmt.Sprintf("%s [%s-%s]", rounded(s.Median), rounded(s.Q1), rounded(s.Q3))
}

// rounded keeps three significant digits, and has no exponent.
func rounded(x float64) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // It reads all that it writes.
	decimals := 0
	if x > 0 {
		decimals = max(0, 2-int(math.Floor(math.Log10(x))))
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}
