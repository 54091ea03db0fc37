// Package naming holds the rule for the names that plugins declare. They become part of trials' ids, of files' names and of columns.
package naming

import (
	"errors"
	"regexp"
)

// ErrTaken is the error of a name that something else has.
var ErrTaken = errors.New("the name is taken; choose another")

var pattern = regexp.MustCompile(`^[a-z][a-z0-9-]{0,39}$`)

// Check refuses a name that breaks the rule.
func Check[Name ~string](name Name) error {
	if !pattern.MatchString(string(name)) {
		return errors.New("a name has up to 40 lower-case letters, digits and hyphens, and begins with a letter")
	}
	return nil
}
