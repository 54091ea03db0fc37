package experiment

import (
	"slices"
	"strings"
	"testing"
)

func TestMergeKeysGiveTheTrialsOfTheFileWrittenOut(t *testing.T) {
	const anchors = "x-a: &a {rate: 7, buyers: 2}\nx-b: &b {rate: 8, sellers: 3}\nx-all: &all {seed: 5, load: *a}\n"
	for file, want := range map[string]string{
		"load: {<<: *a}":                    "load: {rate: 7, buyers: 2}",
		"load: {<<: *a, Rate: [1, 2]}":      "load: {rate: [1, 2], buyers: 2}",
		"load: {rate: 1, !!merge <<: *a}":   "load: {rate: 1, buyers: 2}",
		"load: {<<: [*b, *a]}":              "load: {rate: 8, buyers: 2, sellers: 3}",
		"load: {<<: {<<: *a, buyers: 9}}":   "load: {rate: 7, buyers: 9}",
		"<<: *all":                          "{seed: 5, load: {rate: 7, buyers: 2}}",
		"<<: *all\nload: {sellers: 1}":      "{seed: 5, load: {sellers: 1}}",
		"<<: *all\nload.rate: 1":            "{seed: 5, load: {rate: 1, buyers: 2}}",
		"<<: *all\nload: {<<: *b}\nseed: 6": "{seed: 6, load: {rate: 8, sellers: 3}}",
	} {
		if got := mustParse(t, anchors+file); !slices.Equal(got.Trials, mustParse(t, want).Trials) {
			t.Errorf("%q gives\n%s\nwant %s", file, got.YAML(), want)
		}
	}
}

func TestTheStandardTagsOfListsAndMappingsChangeNothing(t *testing.T) {
	want := mustParse(t, "{validators: [20, 50], load: {rate: 7}}").Trials
	for _, file := range []string{
		"validators: !!seq [20, 50]\nload: !!map {rate: 7}",
		"--- !!map\nvalidators: !<tag:yaml.org,2002:seq>\n- 20\n- 50\nload.rate: 7",
		"x-a: &a !!map {rate: 7}\nvalidators: [20, 50]\nload: {<<: !!seq [*a]}",
	} {
		if got := mustParse(t, file); !slices.Equal(got.Trials, want) {
			t.Errorf("%q gives\n%s", file, got.YAML())
		}
	}
}

func TestTagsBadMergesAndBlankFilesAreRefused(t *testing.T) {
	for file, want := range map[string]string{
		"validators: !range [20, 50, 10]":        `1: validators: has the YAML tag "!range"`,
		"x-n: &n !range [9, 50]\nvalidators: *n": `2: validators: has the YAML tag "!range"`,
		"validators: [20, !double 50]":           `1: validators: has the YAML tag "!double"`,
		"validators: !range {from: 1, to: 9}":    `1: validators: has the YAML tag "!range"`,
		"load: !zip {rate: [1, 2]}":              `1: load: has the YAML tag "!zip"`,
		"seed: 1\nload: !include load.yaml":      `2: load: has the YAML tag "!include"`,
		"seed: 1\nload: !defaults":               `2: load: has the YAML tag "!defaults"`,
		"validators: !!map [20, 50]":             `1: validators: has the YAML tag "!!map"`,
		"validators: !!seq 20":                   `1: validators: has the YAML tag "!!seq"`,
		"load: !!set {rate: 1}":                  `1: load: has the YAML tag "!!set"`,
		"!not seed: 1":                           `1: seed: has the YAML tag "!not"`,
		"--- !sweep\nseed: 1":                    `1: has the YAML tag "!sweep"`,
		"<<: !include base.yaml":                 `1: <<: has the YAML tag "!include"`,
		"<<: base":                               "1: <<: takes the alias of a mapping",
		"<<: {seed: 1}\n<<: {eta: 0}":            "2: <<: is given twice",
		"x-a: &a {rat: 1}\nload: {<<: *a}":       "1: load.rat: unknown key; did you mean load.rate?",
		"common: &a {seed: 1}\n<<: *a":           "1: common: unknown key, and one that only holds anchors begins with x-",
		"x-load: {rate: 1}":                      "1: x-load: unknown key",
		"":                                       " sets no key",
		"# validators: 9\n":                      " sets no key",
		"---\n":                                  " sets no key",
		"load:\n  # rate: 9\n":                   " sets no key",
		"x-a: &a {seed: 2}":                      " sets no key",
	} {
		if got := problemsOf(t, file, "runtime=sim"); len(got) != 1 || !strings.HasPrefix(got[0], "x.yaml:"+want) {
			t.Errorf("%q gives %q, want x.yaml:%s", file, got, want)
		}
	}
	for _, override := range []string{"validators=!range [20, 50]", "load=!zip {rate: 1}"} {
		if got := problemsOf(t, "{}", override); len(got) != 1 || !strings.Contains(got[0], "has the YAML tag") {
			t.Errorf("%q gives %q", override, got)
		}
	}
	if got := mustParse(t, "", "seed=3").Trials[0].Params.Seed; got != 3 {
		t.Errorf("an empty file with a seed that is set has the seed %d", got)
	}
}
