package orchestrator

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "schema experiment|result|sample",
		Short:     "Print the JSON Schema of experiment files, of a line of trials.jsonl, or of a line of samples",
		Example:   "  orchestrator schema experiment > experiment.schema.json",
		ValidArgs: []string{"experiment", "result", "sample"},
		RunE: cli.Action(func(command *cobra.Command, args []string) (err error) {
			var schema json.Marshaler
			switch strings.Join(args, " ") {
			case "experiment":
				schema = experiment.Schema()
			case "result":
				schema, err = lineSchema[storedResult]("A line of trials.jsonl.", "format", "id", "status")
			case "sample":
				schema, err = lineSchema[experiment.Sample]("A line of a trial's raw samples.", "op", "outcome", "scheduledMs", "lagMs", "latencyMs")
			default:
				err = cli.BadInput(errors.New("name one schema: experiment, result or sample"))
			}
			if err != nil {
				return err
			}
			out := json.NewEncoder(command.OutOrStdout())
			out.SetIndent("", "  ")
			return out.Encode(schema)
		}),
	}
}

// A storedResult is a result as a folder keeps it.
type storedResult struct {
	experiment.Result
	SamplesHash string `json:"samplesHash"`
}

// spelt describes the types whose JSON does not follow from their kind.
var spelt = map[reflect.Type]*jsonschema.Schema{
	reflect.TypeFor[experiment.Duration]():  {Type: "string"},
	reflect.TypeFor[experiment.Bandwidth](): {Type: "string"},
	reflect.TypeFor[experiment.Clock]():     {Type: "string"},
	reflect.TypeFor[experiment.Store]():     {Type: "string"},
	reflect.TypeFor[experiment.Rate]():      {Types: []string{"number", "string"}, Pattern: "^max$"},
	reflect.TypeFor[experiment.Options]():   {Type: "object", AdditionalProperties: &jsonschema.Schema{Type: "string"}},
	reflect.TypeFor[experiment.Status]():    {Enum: []any{experiment.StatusOK, experiment.StatusError, experiment.StatusInvalid}},
	reflect.TypeFor[experiment.Outcome]():   {Enum: []any{experiment.Completed, experiment.Rejected, experiment.TimedOut, experiment.NotSent}},
}

// lineSchema requires only the fields that are named, since the lines of older releases lack others.
func lineSchema[Line storedResult | experiment.Sample](description string, required ...string) (*jsonschema.Schema, error) {
	s, err := jsonschema.For[Line](&jsonschema.ForOptions{TypeSchemas: spelt})
	if err != nil {
		return nil, err
	}
	requireNothing(s)
	s.Schema, s.Description, s.Required = "http://json-schema.org/draft-07/schema#", description, required
	return s, nil
}

func requireNothing(s *jsonschema.Schema) {
	if s.Required = nil; s.Items != nil {
		requireNothing(s.Items)
	}
	for _, property := range s.Properties {
		requireNothing(property)
	}
}
