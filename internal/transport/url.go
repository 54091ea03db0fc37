package transport

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// CheckURL returns why urls is no list of NATS servers with commas between. It quotes no part of them.
//
// A password with one of a URL's own delimiters would be taken for a host or a port. It would then go
// to a name server, and into every message about the connection.
func CheckURL(urls string) error {
	for i, text := range strings.Split(urls, ",") {
		text = strings.TrimSpace(text)
		hasScheme, hasCredentials := strings.Contains(text, "://"), strings.Contains(text, "@")
		if !hasScheme {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		malformed := err != nil || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@")
		if malformed || i > 0 && hasCredentials && !hasScheme {
			return errors.New("the URL is not of the form nats://[USER:PASSWORD@]HOST:PORT; in a password, percent-encode / , ? # % and spaces")
		}
	}
	return nil
}

var credentials = regexp.MustCompile(`[^/,]*@`)

// connectError names the servers of a list that has passed CheckURL, without their passwords and tokens.
func connectError(urls string, err error) error {
	return fmt.Errorf("connecting to NATS at %s: %w", credentials.ReplaceAllString(urls, ""), err)
}
