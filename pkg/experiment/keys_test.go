package experiment

import (
	"encoding/json"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// flatten returns the dotted JSON names of a struct's fields, and their values as JSON without quotes.
func flatten(t *testing.T, prefix string, v reflect.Value) (names, values []string) {
	t.Helper()
	for member, value := range v.Fields() {
		name, _, _ := strings.Cut(prefix+member.Tag.Get("json"), ",")
		if value.Kind() == reflect.Struct {
			n, v := flatten(t, name+".", value)
			names, values = append(names, n...), append(values, v...)
			continue
		}
		data, err := json.Marshal(value.Interface())
		if err != nil {
			t.Fatalf("encoding %s: %v", name, err)
		}
		names, values = append(names, name), append(values, strings.Trim(string(data), `"`))
	}
	return names, values
}

func TestEachKeySetsTheMemberOfItsName(t *testing.T) {
	names, zero := flatten(t, "", reflect.ValueOf(Params{}))
	if !slices.Equal(names, append(Keys(), "options", "workload", "case")) {
		t.Fatalf("Params has the members %v, and the keys are %v", names, Keys())
	}
	for i, k := range builtInKeys {
		values := samplesOf(k.name)
		text := values[len(values)-1]
		if k.free && k.preset == "" {
			text = "text"
		}
		if text == "false" {
			text = "true"
		}
		var p Params
		k.mustSet(&p, text)
		want := slices.Clone(zero)
		want[i] = k.text(&p)
		if _, got := flatten(t, "", reflect.ValueOf(p)); !slices.Equal(got, want) || got[i] == zero[i] {
			t.Errorf("setting %s to %s gives %q, want %q", k.name, text, got, want)
		}
	}
}

// Trial IDs compare a value's spelling with that of its default.
func TestDefaultsHaveTheirOneSpelling(t *testing.T) {
	for _, k := range builtInKeys {
		for _, preset := range k.defaults("x.yaml") {
			if got, err := k.check(&yaml.Node{Kind: yaml.ScalarNode, Value: preset}); err != nil || got != preset {
				t.Errorf("the default %q of %s reads as %q, with the error %v", preset, k.name, got, err)
			}
		}
	}
}

func TestDocsAreInStep(t *testing.T) {
	data, err := os.ReadFile("../../docs/experiments.md")
	if err != nil {
		t.Fatalf("reading the docs: %v", err)
	}
	_, table, _ := strings.Cut(string(data), "## Keys")
	table, _, _ = strings.Cut(table, "\n## ")
	markup := regexp.MustCompile("`|\\[|\\]\\(.+?\\)")
	rows := regexp.MustCompile("(?m)^\\| `(.+?)` \\| (.+?) \\| (.+?) \\|(.*)\\|$").FindAllStringSubmatch(table, -1)
	if len(rows) != len(builtInKeys) {
		t.Fatalf("the docs have %d keys, and the code has %d", len(rows), len(builtInKeys))
	}
	for i, s := range mustParse(t, "{}").settings {
		name, preset, ignored := rows[i][1], rows[i][2], strings.TrimSpace(rows[i][4])
		if meaning := markup.ReplaceAllString(rows[i][3], ""); meaning != s.key.help {
			t.Errorf("the docs say of %s\n%s\nand its help says\n%s", name, meaning, s.key.help)
		}
		fixed := s.key.fixedBy(&Params{Protocol: Classic}) != nil || s.key.payments
		if name != s.key.name || (name != "name" && preset != "`"+s.yaml()+"`") || (ignored != "") != (s.key.ignored != nil || fixed) {
			t.Errorf("the docs have %s\nwhere the code has %s with the default %s", rows[i][0], s.key.name, s.yaml())
		}
	}

	_, example, _ := strings.Cut(string(data), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	if got := len(mustParse(t, example).Trials); got != 12 {
		t.Errorf("the docs' example has %d trials, and they say 12", got)
	}
}
