// Package planted tests the campaign. Its tests hold a bug for each check that a validator makes, plant them in a copy of
// the source, and demand that the campaign finds each. docs/campaign.md gives the command and the results.
//
// No program imports this package, and the source has no hooks for it.
package planted
