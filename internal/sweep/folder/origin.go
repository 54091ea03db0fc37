package folder

import (
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/stealthdust/testbed/internal/host/program"
)

// Origin says which build started a run, and on what kind of machine. It names no person and no host,
// so that a folder can be published as it is.
type Origin struct {
	Build Build `yaml:"build"`
	Host  Host  `yaml:"host"`
}

// Build identifies a binary.
type Build struct {
	// Version is the module's version, or "(devel)".
	Version string `yaml:"version"`
	// Revision is the commit, if the binary knows it. Modified is true if the work tree differed from it.
	Revision string `yaml:"revision,omitempty"`
	Modified bool   `yaml:"modified,omitempty"`
	Go       string `yaml:"go"`
	// Source is program.Hash. It is empty in the folders of older releases.
	Source string `yaml:"source,omitempty"`
}

// Host describes a machine.
type Host struct {
	OS    string `yaml:"os"`
	Arch  string `yaml:"arch"`
	Cores int    `yaml:"cores"`
	// CPU is the processor's model, if the system tells it.
	CPU string `yaml:"cpu,omitempty"`
}

// like reports whether two origins of the same code would measure alike.
func (o Origin) like(other Origin) bool { return o.Host == other.Host && o.Build.Go == other.Build.Go }

// Here returns the origin of a run that this process starts.
func Here() Origin {
	cpuinfo, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	return Origin{
		Build: thisBuild(),
		Host:  Host{OS: runtime.GOOS, Arch: runtime.GOARCH, Cores: runtime.NumCPU(), CPU: cpuModel(string(cpuinfo))},
	}
}

func thisBuild() Build {
	build := Build{Go: runtime.Version(), Source: program.Hash()}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return build
	}
	build.Version = info.Main.Version
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			build.Revision = setting.Value
		case "vcs.modified":
			build.Modified = setting.Value == "true"
		}
	}
	return build
}

func cpuModel(cpuinfo string) string {
	for line := range strings.Lines(cpuinfo) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
