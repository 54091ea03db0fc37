package regions

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

var (
	// A word of a name begins at a capital after a small letter or a digit, and at the last capital of a run, except in a plural
	// such as RTTs.
	afterSmall    = regexp.MustCompile(`([\p{Ll}\d])(\p{Lu})`)
	afterCapitals = regexp.MustCompile(`(\p{Lu})(\p{Lu}\p{Ll}{2}|[MUN]s)`)
	identifier    = regexp.MustCompile(`[\pL\d_-]+`)
	columnWord    = regexp.MustCompile(`p_?\d+|round[-_ ]?trips?|(one|1)[-_ ]?way|\pL+|\d+|%`)
)

// These see one folded word.
var (
	latencyWord = regexp.MustCompile(`^(rtts?|latency|latencies|delays?|pings?|round.?trips?|(one|1).?way|owd)$`)
	typicalWord = regexp.MustCompile(`^(avg|average|mean|median|p_?\d+)$`)
	// A plainWord does not say what was measured.
	plainWord = regexp.MustCompile(`^(times?|duration|values?|min|minimum|max|maximum|in|\d+)$`)
	// An otherWord makes a name that of something about a latency, as in rtt_stddev and ping_count.
	otherWord = regexp.MustCompile(`^(jitter|std|stdd?ev|sd|m?dev|deviation|var|variance|variation|spread|range|iqr|mad|ci|(std)?err|errors?|` +
		`diff|difference|delta|change|ratio|rate|percent|pct|%|loss|lost|failed|failures|sent|received|count|num|number|n|samples?|probes?|packets?|` +
		`size|bytes|ttl|hops?|id|rank|score|timeouts?|interval|timestamp|date|distance|km|miles|bandwidth|throughput|[kmg]?bps)$`)
	// A quantityWord is one that a unit may follow.
	quantityWord = regexp.MustCompile(latencyWord.String() + "|" + typicalWord.String() + `|^(times?|trips?|way|values?|units?|min|max)$`)
	// A placeWord makes a region of the "us" beside it.
	placeWord = regexp.MustCompile(`^((north|south)?(east|west)|north|south|central|gov|from|to)$`)
)

// foldWords folds a text, with an underscore between the words of its camel case.
func foldWords(text string) string {
	return textfile.Fold(afterCapitals.ReplaceAllString(afterSmall.ReplaceAllString(text, "${1}_$2"), "${1}_$2"))
}

func columnWords(name string) []string { return columnWord.FindAllString(foldWords(name), -1) }

func isUnit(word string) bool {
	unit := textfile.TimeUnit(word)
	return unit > 0 && unit <= time.Second
}

func isOtherUnit(word string) bool {
	return isUnit(word) && textfile.TimeUnit(word) != time.Millisecond
}

// isPlain reports whether a column's name leaves open what was measured, as value does.
func isPlain(name string) bool {
	return !slices.ContainsFunc(columnWords(name), func(word string) bool { return !plainWord.MatchString(word) })
}

// namesLatency reports whether a column's name is that of a latency. A unit or a word such as avg tells of one only if no
// other word says what was measured, so avg_ms does and jitter_ms does not.
func namesLatency(name string) bool {
	words := columnWords(name)
	if slices.ContainsFunc(words, latencyWord.MatchString) {
		return !slices.ContainsFunc(words, otherWord.MatchString)
	}
	words = slices.DeleteFunc(words, plainWord.MatchString)
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool { return !isUnit(word) && !typicalWord.MatchString(word) })
}

// columnHasOtherUnit reports whether any word in the name of the latency's column is another unit than milliseconds.
func columnHasOtherUnit(name string) bool {
	words := columnWords(name)
	for i, word := range words {
		region := word == "us" && slices.ContainsFunc(words[max(0, i-1):min(i+2, len(words))], placeWord.MatchString)
		if isOtherUnit(word) && !region {
			return true
		}
	}
	return false
}

// textHasOtherUnit reports whether a text holds a name such as p50_s, rttSeconds or rtt_us_avg, in which such a unit follows a
// quantity. Words with hyphens stay whole, as us-east-1 does.
func textHasOtherUnit(text string) bool {
	for _, name := range identifier.FindAllString(foldWords(text), -1) {
		words := slices.DeleteFunc(strings.Split(name, "_"), func(word string) bool { return word == "in" })
		for i := 1; i < len(words); i++ {
			if quantityWord.MatchString(words[i-1]) && isOtherUnit(words[i]) && (i+1 == len(words) || quantityWord.MatchString(words[i+1])) {
				return true
			}
		}
	}
	return false
}
