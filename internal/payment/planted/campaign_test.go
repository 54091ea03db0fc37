//go:build planted

package planted

import (
	"flag"
	"fmt"
	"maps"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	schedules = flag.Int("schedules", 3000, "the most schedules in which the campaign must find a bug")
	firstSeed = flag.Int("seed", 1, "the seed of the first schedule")
)

var failure = regexp.MustCompile(`\nFindings of seed (\d+)\n +(.*)`)

// play runs a campaign with one bug switched on, or with none if the number is 0. It returns how many schedules that took
// to fail and its first finding, which is empty if it has passed.
func play(t *testing.T, program string, number int, protocols string, most int) (played int, finding string) {
	command := exec.CommandContext(t.Context(), program, "campaign", "--protocol", protocols, "--seed", strconv.Itoa(*firstSeed), "--schedules", strconv.Itoa(most))
	command.Env = append(command.Environ(), fmt.Sprint(variable, "=", number))
	output, err := command.CombinedOutput()
	if match := failure.FindSubmatch(output); match != nil {
		seed, _ := strconv.Atoi(string(match[1]))
		return seed - *firstSeed + 1, string(match[2])
	}
	if err != nil {
		t.Fatalf("the campaign ends with no verdict: %v\n%s", err, output)
	}
	return most, ""
}

func TestTheCampaignFindsEveryPlantedBug(t *testing.T) {
	program, bugs := build(t)
	// needed holds the most schedules that a bug of some protocols took, and found counts the bugs.
	needed, found := map[string]int{}, map[string]int{}
	for i, c := range bugs {
		t.Run(fmt.Sprintf("%s.%s %s", path.Base(path.Dir(c.path)), c.function, c.about), func(t *testing.T) {
			protocols := strings.Join(c.protocols, ",")
			played, finding := play(t, program, i+1, protocols, *schedules)
			if finding == "" {
				t.Fatalf("%d schedules of %s miss the bug in %v", played, protocols, c)
			}
			t.Logf("schedule %d finds: %s", played, finding)
			needed[protocols] = max(needed[protocols], played)
			found[protocols]++
		})
	}
	for _, protocols := range slices.Sorted(maps.Keys(needed)) {
		if played, finding := play(t, program, 0, protocols, needed[protocols]); finding != "" {
			t.Errorf("with no bug switched on, schedule %d of %s finds: %s", played, protocols, finding)
		} else {
			t.Logf("%s: %d bugs are found within %d schedules, which pass with no bug", protocols, found[protocols], played)
		}
	}
	for _, f := range files {
		for _, c := range f.checks() {
			if c.kind == equivalent || c.kind == unreachable {
				t.Logf("no bug is planted in %v. %s", c, c.about)
			}
		}
	}
}
