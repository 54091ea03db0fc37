package experiment

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A field moves one member of Params to and from the text of a file.
type field struct {
	// set refuses any text that is wrong whatever the other keys hold.
	set func(p *Params, text string) error
	// text gives equal values one spelling, which set accepts.
	text func(p *Params) string
	// number is nil if the member is not numeric.
	number func(p *Params) (float64, bool)
	// formula, if there is one, computes what auto stands for from the keys that come earlier.
	formula func(p *Params) int
	// free marks users' own text, which YAML needs in quotes.
	free bool
	// cased marks a value whose letter case has a meaning, so that set must see it as it was written.
	cased bool
	// takes tells editors the form of a value, and choices, if it is set, the only names that are values.
	takes   schema
	choices func() []string
}

func newField[T any](member func(*Params) *T, parse func(string) (T, error), format func(T) string) field {
	return field{
		set: func(p *Params, text string) (err error) {
			*member(p), err = parse(text)
			return err
		},
		text: func(p *Params) string { return format(*member(p)) },
	}
}

// refusing returns a field that answers word with an error of its own.
func (f field) refusing(word, cause string) field {
	set := f.set
	f.set = func(p *Params, text string) error {
		if text == word {
			return errors.New(cause)
		}
		return set(p, text)
	}
	return f
}

// zeroFor returns a field whose member is cleared when it is set to its default. A result or a program from before the
// key was added then has that default too.
func (f field) zeroFor(preset string, clearMember func(*Params)) field {
	var zero Params
	filled := func(p *Params) *Params {
		if f.text(p) != f.text(&zero) {
			return p
		}
		var q Params
		_ = f.set(&q, preset) // A default is valid.
		return &q
	}
	cleared := f
	cleared.set = func(p *Params, text string) error {
		err := f.set(p, text)
		if f.text(p) == preset {
			clearMember(p)
		}
		return err
	}
	cleared.text = func(p *Params) string { return f.text(filled(p)) }
	if f.number != nil {
		cleared.number = func(p *Params) (float64, bool) { return f.number(filled(p)) }
	}
	return cleared
}

func whole[T int | uint64](least, most T, member func(*Params) *T) field {
	takes := numeric("integer", float64(least), float64(most), fmt.Sprintf("a whole number from %d to %d", least, most))
	f := newField(member, func(text string) (T, error) {
		if thousandsPattern.MatchString(text) {
			return 0, fmt.Errorf("%s is ambiguous, as its point may separate thousands; write it without one", quote(text))
		}
		v, ok := parseWhole(text)
		if !ok || most < least || v < uint64(least) || v > uint64(most) {
			return 0, fmt.Errorf("%s is not %s", quote(text), takes.Description)
		}
		return T(v), nil
	}, func(v T) string { return fmt.Sprint(v) })
	f.takes = takes
	f.number = func(p *Params) (float64, bool) { return float64(*member(p)), true }
	return f
}

// derived is a whole number that may also be auto.
func derived(least, most int, formula func(*Params) int, member func(*Params) *int) field {
	f := whole(least, most, member)
	set := f.set
	f.formula = formula
	f.set = func(p *Params, text string) error {
		if text == auto {
			*member(p) = formula(p)
			return nil
		}
		return set(p, text)
	}
	return f
}

// decimal also takes a percentage if the number is a share, which is at most 1.
func decimal[T ~float64](least, most float64, member func(*Params) *T) field {
	takes, share := numeric("number", least, most, fmt.Sprintf("a number from %s to %s", formatDecimal(least), formatDecimal(most))), most <= 1
	if share {
		takes.Pattern = `^[0-9._eE+-]+ ?%?$`
	}
	f := newField(member, func(text string) (T, error) {
		v, ok := parseDecimal(text, share)
		if !ok || !(least <= v && v <= most) { // No value is within a limit of NaN.
			hint := ""
			if percent, ok := parseDecimal(text+"%", share); ok && percent >= least && percent <= most {
				hint = "; a percentage needs its % sign"
			}
			return 0, fmt.Errorf("%s is not %s%s", quote(text), takes.Description, hint)
		}
		return T(math.Abs(v)), nil // -0 is 0
	}, func(v T) string { return formatDecimal(float64(v)) })
	f.takes = takes
	f.number = func(p *Params) (float64, bool) { return float64(*member(p)), true }
	return f
}

func rate(member func(*Params) *Rate) field {
	fixed := decimal(0.000001, maxCount, member)
	return field{
		takes: fixed.takes,
		set: func(p *Params, text string) error {
			if text == maxWord {
				*member(p) = MaxRate
			} else if err := fixed.set(p, text); err != nil {
				return fmt.Errorf("%w, or %s", err, maxWord)
			}
			return nil
		},
		text: func(p *Params) string {
			if *member(p) == MaxRate {
				return maxWord
			}
			return fixed.text(p)
		},
		number: func(p *Params) (float64, bool) {
			if *member(p) == MaxRate {
				return 0, false
			}
			return fixed.number(p)
		},
	}
}

func duration(least Duration, member func(*Params) *Duration) field {
	return durationOrAuto(least, member).refusing(auto, "cannot be auto; write a time like 20ms or 10s")
}

func durationOrAuto(least Duration, member func(*Params) *Duration) field {
	takes := schema{Type: []string{"string"}, Pattern: `^(0|([0-9.]+ ?[A-Za-zµμ]+)+)$`, Description: fmt.Sprintf("a time from %s to %s", least, maxDuration)}
	f := newField(member, func(text string) (d Duration, err error) {
		if err := d.UnmarshalText([]byte(text)); err != nil {
			return 0, err
		}
		if d != Auto && (d < least || d > maxDuration) {
			return 0, fmt.Errorf("%s is not %s", quote(text), takes.Description)
		}
		return d, nil
	}, Duration.String)
	f.takes = takes
	f.number = func(p *Params) (float64, bool) {
		if d := *member(p); d != Auto {
			return d.milliseconds(), true
		}
		return 0, false
	}
	return f
}

func boolean(member func(*Params) *bool) field {
	yes, no := []string{"true", "yes", "on"}, []string{"false", "no", "off"}
	f := newField(member, func(text string) (bool, error) {
		if !slices.Contains(yes, text) && !slices.Contains(no, text) {
			return false, fmt.Errorf("%s is not true or false", quote(text))
		}
		return slices.Contains(yes, text), nil
	}, strconv.FormatBool)
	f.takes = schema{Type: []string{"boolean", "string"}, Pattern: inAnyCase(slices.Concat(yes, no))}
	return f
}

// choice takes one of the names in have.
func choice[T ~string](have []T, member func(*Params) *T) field {
	return oneOf(func() []T { return have }, func(T) bool { return false }, member)
}

// oneOf is choice among names that may be registered later. It also takes those that are readable, and does not offer them.
func oneOf[T ~string](have func() []T, readable func(T) bool, member func(*Params) *T) field {
	choices := func() (names []string) {
		for _, name := range have() {
			names = append(names, string(name))
		}
		return names
	}
	f := newField(member, func(text string) (T, error) {
		if names := choices(); !slices.Contains(names, text) && !readable(T(text)) {
			return "", fmt.Errorf("%s is not one of %s%s", quote(text), strings.Join(names, ", "), suggest(text, names))
		}
		return T(text), nil
	}, func(v T) string { return string(v) })
	f.choices = choices
	return f
}

func freeText(least, most int, member func(*Params) *string) field {
	f := newField(member, func(text string) (string, error) {
		if n := utf8.RuneCountInString(text); n < least || n > most {
			return "", fmt.Errorf("has %d characters, and may have from %d to %d", n, least, most)
		}
		if printable(text) != text {
			return "", fmt.Errorf("%s has a character that cannot be printed", quote(text))
		}
		return text, nil
	}, func(v string) string { return v })
	f.free, f.takes = true, schema{MinLength: least, MaxLength: most}
	return f
}
