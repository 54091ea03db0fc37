// Package browsertest opens a real report in headless Chromium. It has only tests.
//
// They use the browser that STEALTHDUST_BROWSER names, or else look for one on PATH, and skip if there is none.
package browsertest
