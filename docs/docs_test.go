// Package docs_test holds the manual to the program: its links lead somewhere, and its commands are accepted.
package docs_test

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
)

// pages returns the text of each by its path.
func pages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("*.md") // The pattern is well-formed.
	texts := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatalf("reading the docs: %v", err)
		}
		texts[path] = string(text)
	}
	return texts
}

var (
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\d _-]`)
)

func anchors(text string) (all []string) {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}

func TestLinksLeadSomewhere(t *testing.T) {
	checked := 0
	for page, text := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			checked++
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if content, _ := os.ReadFile(target); anchor != "" && !slices.Contains(anchors(string(content)), anchor) {
				t.Errorf("%s: %s has no heading #%s", page, target, anchor)
			}
		}
	}
	if checked < 100 {
		t.Errorf("only %d links were found", checked)
	}
}

var (
	// A command ends at a comment, a redirection, or the end of its line or span.
	command = regexp.MustCompile("(?m)(?:^ *|`|\\$\\(|\\./cmd/)orchestrator ([a-z]+ [^`#>)\n]+)")
	word    = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	// readersOwn marks what needs a file or a cluster that the reader has made.
	readersOwn = regexp.MustCompile(`FILE|NAME|\.yaml|\$`)
)

func TestCommandsAreAccepted(t *testing.T) {
	expanded := 0
	for page, text := range pages(t) {
		for _, match := range command.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", ""), -1) {
			args := word.FindAllString(match[1], -1)
			for i, arg := range args {
				if strings.ContainsAny(arg[:1], `'"`) {
					args[i] = strings.Trim(arg, arg[:1])
				}
			}
			sub, flags, err := orchestrator.New().Find(args)
			if err == nil {
				err = sub.ParseFlags(flags)
			}
			if err != nil || !sub.HasParent() {
				t.Errorf("%s: orchestrator %s: no such command, or %v", page, match[1], err)
				continue
			}
			if sub.Name() != "run" || readersOwn.MatchString(match[1]) {
				continue
			}
			expanded++
			var said strings.Builder
			if cli.Run(t.Context(), orchestrator.New(), append(args, "--dry-run"), io.Discard, &said) != 0 {
				t.Errorf("%s: orchestrator %s --dry-run:\n%s", page, match[1], &said)
			}
		}
	}
	if expanded < 20 {
		t.Errorf("only %d experiments were found", expanded)
	}
}

func TestTheTutorialsCodeIsTheExamples(t *testing.T) {
	files, _ := filepath.Glob("../examples/endorse/*.go")
	have := map[string]bool{}
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(source)) {
			have[line] = true
		}
	}
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(pages(t)["extending.md"], -1)
	for _, block := range blocks {
		for line := range strings.Lines(block[1]) {
			if !have[line] {
				t.Errorf("the example has no line %q", line)
			}
		}
	}
	if len(blocks) < 10 {
		t.Errorf("only %d blocks of code were found", len(blocks))
	}
}
