package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// maxInputBytes is far above what the parsers accept. It only stops the reading of a file that never ends.
const maxInputBytes = 64 << 20

// An srsUse is a file of a reference string, and the ring that it is to serve.
type srsUse struct {
	name string
	ring int
}

// A tableUse is a file of a region table, and what its numbers are taken for.
type tableUse struct {
	name   string
	oneWay bool
}

func tableOf(params *experiment.Params) tableUse {
	return tableUse{params.Network.Regions, params.Network.OneWayTable()}
}

func (p *Plan) files(params *experiment.Params) *setup.Files {
	return &setup.Files{Regions: p.tables[tableOf(params)], SRS: p.strings[srsUse{params.SRS, params.Candidates}]}
}

// loadFiles reads and checks those that a trial names. dir is the experiment's folder.
func (p *Plan) loadFiles(dir string, trial experiment.Trial) *setup.KeyError {
	params := &trial.Params
	if err := p.loadRegions(dir, tableOf(params)); err != nil {
		return &setup.KeyError{Key: "network.regions", Cause: err.Error()}
	}
	if err := setup.CheckLinks(trial, p.tables[tableOf(params)]); err != nil {
		return err
	}
	err := p.loadCosts(dir, params.Sim.Costs)
	if err == nil && params.Runtime == experiment.Sim {
		_, err = cmp.Or(p.Costs[params.Sim.Costs], cost.BuiltIn()).Scheme(string(keys.RealCrypto(params)), params.Candidates, params.Prepared)
	}
	if err != nil {
		return &setup.KeyError{Key: "sim.costs", Cause: err.Error()}
	}
	if err := p.loadSRS(dir, srsUse{params.SRS, params.Candidates}); err != nil {
		return &setup.KeyError{Key: "srs", Cause: err.Error()}
	}
	return nil
}

func (p *Plan) loadRegions(dir string, use tableUse) error {
	if use.name == "" || p.tables[use] != nil {
		return nil
	}
	data, err := p.read(dir, use.name, folder.TablePath)
	if err == nil {
		p.tables[use], err = regions.Parse(use.name, data, use.oneWay)
	}
	return err
}

func (p *Plan) loadCosts(dir, name string) error {
	if name == "" || p.Costs[name] != nil {
		return nil
	}
	data, err := p.read(dir, name, folder.CostsPath)
	if err == nil {
		p.Costs[name], err = cost.Parse(name, data)
	}
	return err
}

func (p *Plan) loadSRS(dir string, use srsUse) error {
	if use.name == "" || p.strings[use] != nil {
		return nil
	}
	data, err := p.read(dir, use.name, folder.SRSPath)
	if err != nil {
		return err
	}
	srs, err := ringvrf.ParseSRS(data, use.ring)
	if err != nil {
		return fmt.Errorf("%s: %w", use.name, err)
	}
	p.strings[use] = srs.Bytes()
	return nil
}

// read takes a result folder's own copy if there is one, then the path from the experiment's folder, and last
// the built-in table. It reads each name once, so all trials get the bytes that the folder keeps.
func (p *Plan) read(dir, name string, copyPath func(dir, name string) string) ([]byte, error) {
	if data := p.TableFiles[name]; data != nil {
		return data, nil
	}
	data, err := readFile(copyPath(dir, name))
	if err != nil && filepath.IsAbs(name) {
		data, err = readFile(name)
	} else if err != nil {
		data, err = readFile(filepath.Join(dir, name))
	}
	if name == regions.BuiltInName && errors.Is(err, fs.ErrNotExist) {
		data, err = regions.BuiltIn, nil
	}
	p.TableFiles[name] = data
	return data, err
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	return io.ReadAll(io.LimitReader(file, maxInputBytes))
}
