package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/sim/cost"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/world"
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

func (p *Plan) files(params *experiment.Params) *world.Files {
	return &world.Files{Regions: p.tables[params.Network.Regions], SRS: p.strings[srsUse{params.SRS, params.Candidates}]}
}

// loadFiles reads and checks those that a trial names. dir is the experiment's folder.
func (p *Plan) loadFiles(dir string, trial experiment.Trial) *world.KeyError {
	params := &trial.Params
	if err := loadTable(p, p.tables, dir, params.Network.Regions, folder.TablePath, regions.Parse); err != nil {
		return &world.KeyError{Key: "network.regions", Cause: err.Error()}
	}
	if err := world.CheckDeadlines(trial, p.tables[params.Network.Regions]); err != nil {
		return err
	}
	err := loadTable(p, p.Costs, dir, params.Sim.Costs, folder.CostsPath, cost.Parse)
	if err == nil && params.Runtime == experiment.Sim {
		_, err = cmp.Or(p.Costs[params.Sim.Costs], cost.BuiltIn()).Scheme(string(world.RealCrypto(params)), params.Candidates)
	}
	if err != nil {
		return &world.KeyError{Key: "sim.costs", Cause: err.Error()}
	}
	if err := p.loadSRS(dir, srsUse{params.SRS, params.Candidates}); err != nil {
		return &world.KeyError{Key: "srs", Cause: err.Error()}
	}
	return nil
}

func loadTable[T cost.Table | regions.Table](p *Plan, into map[string]*T, dir, name string,
	copyPath func(dir, name string) string, parse func(name string, data []byte) (*T, error),
) error {
	if name == "" || into[name] != nil {
		return nil
	}
	data, err := p.read(dir, name, copyPath)
	if err == nil {
		into[name], err = parse(name, data)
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
