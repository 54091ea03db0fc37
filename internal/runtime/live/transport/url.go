package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"
)

// CheckURL returns why urls is no list of NATS servers with commas between. It quotes no part of them.
func CheckURL(urls string) error {
	_, err := Addresses(urls)
	return err
}

// Addresses returns the host and port of each server in a list of URLs.
//
// It refuses a password with one of a URL's own delimiters, which would be taken for a host or a port.
// It would then go to a name server, and into every message about the connection.
func Addresses(urls string) (addresses []string, err error) {
	for i, text := range strings.Split(urls, ",") {
		text = strings.TrimSpace(text)
		hasScheme, hasCredentials := strings.Contains(text, "://"), strings.Contains(text, "@")
		if !hasScheme {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		malformed := err != nil || u.Host == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@")
		if malformed || i > 0 && hasCredentials && !hasScheme {
			return nil, errors.New("the URL is not of the form nats://HOST:PORT, with or without a user and password; in a password, percent-encode / , ? # % and spaces")
		}
		addresses = append(addresses, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), webPorts[u.Scheme], "4222")))
	}
	return addresses, nil
}

var webPorts = map[string]string{"ws": "80", "wss": "443"}

var credentials = regexp.MustCompile(`[^/,]*@`)

// connectError names the servers of a list that has passed CheckURL, without their passwords and tokens.
func connectError(urls string, err error) error {
	return fmt.Errorf("connecting to NATS at %s: %w", credentials.ReplaceAllString(urls, ""), err)
}
