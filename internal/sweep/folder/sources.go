package folder

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Source is the trials that one version of the code ran.
type Source struct {
	// Hash is their experiment.Result.Source.
	Hash   string
	Trials []string
}

// Sources groups the results that have figures, in the order in which each source first appears.
func Sources(results []experiment.Result) (sources []Source) {
	for i := range results {
		r := &results[i]
		if r.Status != experiment.StatusOK {
			continue
		}
		at := slices.IndexFunc(sources, func(s Source) bool { return s.Hash == r.Source })
		if at < 0 {
			at, sources = len(sources), append(sources, Source{Hash: r.Source})
		}
		sources[at].Trials = append(sources[at].Trials, r.ID)
	}
	return sources
}

func sourceName(hash string) string {
	if hash == "" {
		return "a release that recorded no source"
	}
	return fmt.Sprintf("source %.40s", display.Line(hash))
}

func describe(sources []Source) string {
	parts := make([]string, len(sources))
	for i, s := range sources {
		parts[i] = fmt.Sprintf("%s ran %s (%s)", sourceName(s.Hash), display.Plural(len(s.Trials), "trial"), some(s.Trials, ", "))
	}
	return strings.Join(parts, "; ")
}

// mixedSources returns a warning unless the code that began the folder ran all its trials.
func mixedSources(origin Origin, results []experiment.Result) []string {
	switch sources := Sources(results); {
	case len(sources) > 1:
		return []string{fmt.Sprintf("The trials come from different code, and the figures pool and compare them all: %s. "+
			"Each line of %s names its source. For figures of one version, run the experiment again in a new folder.", describe(sources), TrialsFile)}
	case len(sources) == 1 && sources[0].Hash != origin.Build.Source:
		return []string{fmt.Sprintf("The build that %s names is %s, but %s.", ExperimentFile, sourceName(origin.Build.Source), describe(sources))}
	}
	return nil
}

// some lists the first few items, and counts the rest.
func some(items []string, separator string) string {
	const most = 4
	if len(items) <= most {
		return strings.Join(items, separator)
	}
	return fmt.Sprintf("%s%sand %d more", strings.Join(items[:most], separator), separator, len(items)-most)
}

// mixedHosts returns a warning if trials were measured on different kinds of machine. Simulated figures do not depend on that.
func mixedHosts(others []Origin, results []experiment.Result) []string {
	live := func(result experiment.Result) bool { return result.Params.Runtime != experiment.Sim }
	if len(others) == 0 || !slices.ContainsFunc(results, live) {
		return nil
	}
	return []string{fmt.Sprintf("The trials of this folder ran on %d kinds of machine or releases of Go, which %s lists under origin. "+
		"The figures pool and compare them all, so a difference between two trials may be that of their machines.", 1+len(others), ExperimentFile)}
}
