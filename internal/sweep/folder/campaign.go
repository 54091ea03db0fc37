package folder

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// CampaignFile is all that the folder of a campaign holds. Package campaign knows its content.
const CampaignFile = "campaign.json"

// IsCampaign reports whether dir is the folder of a campaign.
func IsCampaign(dir string) bool { return exists(filepath.Join(dir, CampaignFile)) }

// ReadCampaign returns the content of a folder's CampaignFile.
func ReadCampaign(dir string) ([]byte, error) {
	return readFile(filepath.Join(dir, CampaignFile), math.MaxInt)
}

// A Campaign is the folder of one, which it keeps other runs out of.
type Campaign struct {
	dir  string
	lock *lock
}

// OpenCampaign makes dir if need be. It refuses, with ErrRefused, a folder that is in use or has something else in it.
func OpenCampaign(dir string) (*Campaign, error) {
	files, err := os.ReadDir(dir)
	other := func(file fs.DirEntry) bool { return file.Name() != lockFile && file.Name() != CampaignFile+partial }
	if err = ignore(err, fs.ErrNotExist); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	} else if !IsCampaign(dir) && slices.ContainsFunc(files, other) {
		return nil, fmt.Errorf("%w: %s is not empty, and holds no campaign; name a new folder with --out", ErrRefused, dir)
	}
	c := &Campaign{dir: dir}
	if err = makeDirs(realDisk{}, dir); err == nil {
		c.lock, err = acquire(dir)
	}
	return c, Explain(dir, err)
}

// Save replaces the CampaignFile, whole or not at all.
func (c *Campaign) Save(data []byte) error {
	return Explain(c.dir, replace(realDisk{}, filepath.Join(c.dir, CampaignFile), data))
}

// Close releases the folder.
func (c *Campaign) Close() error { return c.lock.release() }
