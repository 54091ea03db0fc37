package experiment

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Schema returns a JSON Schema of experiment files, with the protocols, attacks and keys that are defined so far.
// It helps an editor, and lets some files pass that Parse refuses.
func Schema() json.RawMessage {
	root := mappingSchema("object")
	root.Dialect, root.Description = "http://json-schema.org/draft-07/schema#", "An experiment of the StealthDust testbed."
	root.Properties[originKey] = schema{Description: "The format, build and host of a result folder. It has no effect on the trials."}
	for _, name := range sections() {
		root.Properties[name] = mappingSchema("object", "null") // All its keys may be commented out.
	}
	for _, k := range known().keys {
		if section, leaf, nested := strings.Cut(k.name, "."); nested {
			root.Properties[section].Properties[leaf] = k.schema()
			root.Properties[k.name] = schema{Ref: "#/properties/" + section + "/properties/" + leaf}
		} else {
			root.Properties[k.name] = k.schema()
		}
	}
	root.Properties[casesKey] = casesSchema()
	data, _ := json.Marshal(root) // Its numbers are finite, and its defaults are JSON.
	return data
}

// casesSchema refers to the keys of the root.
func casesSchema() schema {
	one := mappingSchema("object")
	one.Required, one.Properties[caseName.name] = []string{caseName.name}, caseName.schema()
	for _, name := range sections() {
		one.Properties[name] = mappingSchema("object", "null")
	}
	for _, k := range known().keys {
		if k.single {
			continue
		}
		one.Properties[k.name] = schema{Ref: "#/properties/" + strings.Replace(k.name, ".", "/properties/", 1)}
		if section, leaf, nested := strings.Cut(k.name, "."); nested {
			one.Properties[section].Properties[leaf] = one.Properties[k.name]
		}
	}
	return schema{Type: []string{"array"}, Items: &one,
		Description: "Named sets of keys, each a series of its own in the report. A case's keys replace those of the file."}
}

// A schema has the keywords of JSON Schema that experiment files need. Pods link this package, so it uses no library.
type schema struct {
	Dialect     string            `json:"$schema,omitempty"`
	Ref         string            `json:"$ref,omitempty"`
	Description string            `json:"description,omitempty"`
	Default     json.RawMessage   `json:"default,omitempty"`
	Type        []string          `json:"type,omitempty"`
	Enum        []string          `json:"enum,omitempty"`
	Const       *int              `json:"const,omitempty"`
	Minimum     *float64          `json:"minimum,omitempty"`
	Maximum     *float64          `json:"maximum,omitempty"`
	MinLength   int               `json:"minLength,omitempty"`
	MaxLength   int               `json:"maxLength,omitempty"`
	Pattern     string            `json:"pattern,omitempty"`
	MinItems    int               `json:"minItems,omitempty"`
	Items       *schema           `json:"items,omitempty"`
	AnyOf       []schema          `json:"anyOf,omitempty"`
	Properties  map[string]schema `json:"properties,omitempty"`
	Required    []string          `json:"required,omitempty"`
	Patterned   map[string]schema `json:"patternProperties,omitempty"`
	Additional  *bool             `json:"additionalProperties,omitempty"`
	// Message is no standard keyword. Editors show it in place of their own words for a wrong value.
	Message string `json:"errorMessage,omitempty"`
}

// mappingSchema takes merge keys and those that hold anchors, and no others until they are added.
func mappingSchema(types ...string) schema {
	return schema{Type: types, Properties: map[string]schema{}, Patterned: map[string]schema{"^(<<$|" + anchorPrefix + ")": {}}, Additional: new(false)}
}

// numeric also takes a number that YAML reads as text, such as 1_000.
func numeric(kind string, least, most float64, description string) schema {
	return schema{Type: []string{kind, "string"}, Minimum: &least, Maximum: new(min(most, math.MaxFloat64)), Pattern: `^[0-9._eE+-]+$`, Description: description}
}

// inAnyCase returns a pattern for some lower-case words. JSON Schema has no flag for that.
func inAnyCase(words []string) string {
	var pattern string
	for _, letter := range strings.Split(strings.Join(words, "|"), "") {
		if upper := strings.ToUpper(letter); upper != letter {
			letter = "[" + letter + upper + "]"
		}
		pattern += letter
	}
	return "^(" + pattern + ")$"
}

// description is the key's help, fitted to the protocols and attacks of this program.
func (k *key) description() string {
	c, help := known(), k.help
	switch k.name {
	case "protocol":
		if !c.offers(Classic.entry().definition) {
			help, _, _ = strings.Cut(help, " "+string(Classic))
		}
		for _, e := range c.protocols[len(builtInProtocols):] {
			help += fmt.Sprintf("\n\n%s serves the workload %s.", e.name, cmp.Or(e.workload, "payments"))
		}
	case "adversary.strategy":
		if !c.offers(Erase.entry().definition) {
			help, _, _ = strings.Cut(help, " "+string(Erase))
		}
		for _, e := range c.attacks[len(builtInAttacks):] {
			help += fmt.Sprintf("\n\n%s is an attack, which takes the place of the load. Its goal: %s", e.name, e.goal)
		}
	}
	return help
}

func (k *key) schema() schema {
	s, takes := schema{Description: k.description()}, k.takes
	words := slices.DeleteFunc([]string{auto, maxWord, unlimited, none}, func(word string) bool {
		_, err := k.canonical(word)
		return k.free || err != nil
	})
	if takes.Description != "" {
		takes.Message = "It takes " + strings.Join(append([]string{takes.Description}, words...), ", or ") + "."
		s.Description += "\n\n" + takes.Message
	}
	if takes.Description = ""; takes.Type == nil {
		takes.Type = []string{"string", "number", "boolean"}
	}
	if k.choices != nil {
		words = k.choices()
	} else {
		s.AnyOf = []schema{takes}
	}
	if zero, _ := k.canonical("0"); zero == "0s" { // It is the one time that needs no unit.
		s.AnyOf = append(s.AnyOf, schema{Const: new(0), Message: takes.Message})
	}
	if len(words) > 0 {
		s.AnyOf = append(s.AnyOf, schema{Enum: words}, schema{Type: []string{"string"}, Pattern: inAnyCase(words)})
	}
	if !k.single {
		s.AnyOf = append(s.AnyOf, schema{Type: []string{"array"}, MinItems: 1, Items: &schema{AnyOf: s.AnyOf}})
	}
	switch presets := k.defaults(""); {
	case k.name == "name": // It follows the file's.
	case k.name == "protocol":
		s.Default, _ = json.Marshal(presets) // Strings always encode.
	case json.Valid([]byte(k.preset)):
		s.Default = []byte(k.preset)
	default:
		s.Default = []byte(strconv.Quote(k.preset))
	}
	return s
}
