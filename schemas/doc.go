// Package schemas holds the JSON Schemas that the stock orchestrator prints. It has no code.
package schemas

//go:generate go test -run TestTheFilesAreCurrent . -update
