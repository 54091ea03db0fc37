package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxProblems keeps the error about a file that is no experiment at all to one screen.
const maxProblems = 30

// Error is what Parse returns for a bad experiment. It holds all problems together.
type Error struct {
	// Problems holds lines of the form "file:line: key: cause" or "--set key: cause".
	Problems []string
}

// Error returns the problems, one to a line.
func (e *Error) Error() string { return strings.Join(e.Problems, "\n") }

// A place is where the user wrote something: a line of a file, a whole file, or, if it is zero, --set.
type place struct {
	file string
	line int
	// inCase is true within one of the cases.
	inCase bool
}

// at returns another line of the same source.
func (p place) at(line int) place {
	if p.file != "" {
		p.line = line
	}
	return p
}

type problem struct {
	place
	key   string // empty if the problem is not about one key
	cause string
}

func (p problem) String() string {
	text := p.cause
	if p.key != "" {
		text = shorten(p.key, maxQuotedRunes) + ": " + text
	}
	switch {
	case p.file == "" && p.inCase:
		text = "--set " + casesKey + ": " + text
	case p.file == "":
		text = "--set " + text
	case p.line == 0:
		text = p.file + ": " + text
	default:
		text = fmt.Sprintf("%s:%d: %s", p.file, p.line, text)
	}
	return printable(text)
}

// problems collects what is wrong, up to one more than an Error shows.
type problems []problem

func (ps *problems) add(at place, key, cause string) {
	if p := (problem{at, key, cause}); !ps.full() && !slices.Contains(*ps, p) {
		*ps = append(*ps, p)
	}
}

func (ps *problems) full() bool { return len(*ps) > maxProblems }

// err returns nil, or the problems of the file in the order of its lines and then those of --set.
func (ps *problems) err() error {
	if len(*ps) == 0 {
		return nil
	}
	slices.SortStableFunc(*ps, func(a, b problem) int {
		return cmp.Or(cmp.Compare(b.file, a.file), cmp.Compare(a.line, b.line))
	})
	e := &Error{}
	for _, p := range *ps {
		e.Problems = append(e.Problems, p.String())
	}
	if ps.full() {
		e.Problems[maxProblems] = "and more problems that are not shown"
	}
	return e
}
