package experiment

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// decode returns the root of the one YAML document in data, which is null if data holds none. It
// reports false after adding a problem about the given key.
func decode(source place, key string, data []byte, found *problems) (*yaml.Node, bool) {
	refuse := func(line int, cause string) (*yaml.Node, bool) {
		found.add(source.at(line), key, cause)
		return nil, false
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return refuse(0, err.Error())
	}
	text = respace(text)
	root := &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for documents := 0; ; documents++ {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, true
		case err != nil:
			return refuse(syntaxError(text, err))
		case documents > 0:
			return refuse(document.Line, "a second YAML document starts here; a file holds one experiment")
		}
		root = document.Content[0]
		budget := maxExpandedBytes
		if n := oversized(root, maxDepth, &budget); n != nil {
			return refuse(n.Line, oversizedCause)
		}
	}
}

var oversizedCause = fmt.Sprintf("nests deeper than %d levels, or its aliases expand to more than %d bytes", maxDepth, maxExpandedBytes)

var (
	syntaxErrorPattern = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	// The library counts lines from 0 in the errors of its parser, and from 1 in those of its scanner.
	parserErrorPattern = regexp.MustCompile(`^did not find expected (key|node content|',' or|'-' indicator|<document start>)`)
)

// syntaxError takes apart an error of the YAML library, which has no type of its own. The line is 0 if
// the library names none.
func syntaxError(text string, err error) (line int, cause string) {
	parts := syntaxErrorPattern.FindStringSubmatch(err.Error())
	line, _ = strconv.Atoi(parts[1])
	if parserErrorPattern.MatchString(parts[2]) {
		line++
	}
	if strings.HasPrefix(parts[2], "exceeded max depth") {
		return line, oversizedCause
	}
	// The library may name the line before the slip, where the value in hand began.
	if at, slip := findSlip(text); at > 0 && at <= line+1 {
		return at, "is not valid YAML: " + slip
	}
	return line, "is not valid YAML: " + shorten(parts[2], 2*maxQuotedRunes)
}

// oversized walks n with its aliases expanded, and returns the node at which depth or budget ran out.
func oversized(n *yaml.Node, depth int, budget *int) *yaml.Node {
	*budget -= 1 + len(follow(n).Value)
	if depth < 0 || *budget < 0 {
		return n
	}
	for _, child := range follow(n).Content {
		if culprit := oversized(child, depth-1, budget); culprit != nil {
			return culprit
		}
	}
	return nil
}

// follow returns the node that an alias stands for, and any other node as it is.
func follow(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

const nullTag, mergeTag = "!!null", "!!merge"

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == nullTag }

// isTagged reports whether the user wrote a tag that says more than that a list is a list, or a mapping a mapping. No such
// tag has a meaning here, so to pass over one would run something else.
func isTagged(n *yaml.Node) bool {
	plain := n.Kind == yaml.SequenceNode && n.Tag == "!!seq" || n.Kind == yaml.MappingNode && n.Tag == "!!map"
	return n.Style&yaml.TaggedStyle != 0 && !plain
}

func tagCause(n *yaml.Node) string {
	if n.Kind == yaml.SequenceNode {
		return "has the YAML tag " + quote(n.Tag) + ", which has no meaning here; write out every value of the list, with no tag"
	}
	return "has the YAML tag " + quote(n.Tag) + ", which has no meaning here; write the value alone"
}

func hasAnchor(n *yaml.Node) bool { return n.Anchor != "" || slices.ContainsFunc(n.Content, hasAnchor) }
