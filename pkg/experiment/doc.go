// Package experiment reads experiment files, and defines the results that running one gives.
//
// An experiment file is YAML in which every key has a default and almost any value may be a list.
// [Parse] expands it to trials: the product of all lists or one change at a time, for each case and repeats times over.
// A combination that cannot
// exist is skipped with its reason, and combinations that differ only in keys that they ignore run once.
// [ReadResults] reads the trials.jsonl of a result folder, which holds one [Result] for each trial. [Schema]
// describes experiment files to an editor.
//
// The package opens no file. docs/experiments.md describes the keys and the limits.
package experiment
