package sweep

import "github.com/stealthdust/testbed/internal/trial/forecast"

// Notes returns the lines that the user should read before the first trial runs.
func (p *Plan) Notes() (lines []string) {
	for _, skip := range p.Skipped {
		lines = append(lines, "Skipped: "+skip.String())
	}
	for _, warning := range forecast.Warnings(p.Trials) {
		lines = append(lines, "Warning: "+warning)
	}
	return lines
}
