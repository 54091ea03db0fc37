package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// URLVariable takes the place of --nats, and keeps a password off the command line.
const URLVariable = "STEALTHDUST_NATS"

// A Login is the files with which a command gets into a NATS server.
type Login struct{ Access, User, CA, Certificate, Key string }

// LoginFlags are the names of those that Login.Add adds.
var LoginFlags = []string{"access-file", "nats-credentials", "nats-ca", "nats-cert", "nats-key"}

// Add adds the flags to a command.
func (l *Login) Add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&l.Access, "access-file", "", "the `FILE` with the key of the command broker, or with credentials from it (default that of a broker on this machine)")
	flags.StringVar(&l.User, "nats-credentials", "", "a .creds `FILE` for your own NATS server")
	flags.StringVar(&l.CA, "nats-ca", "", "demand TLS, and trust only the certificates in this PEM `FILE`")
	flags.StringVar(&l.Certificate, "nats-cert", "", "demand TLS, and show the client certificate in this PEM `FILE`")
	flags.StringVar(&l.Key, "nats-key", "", "the PEM `FILE` with that certificate's key")
	command.MarkFlagsRequiredTogether("nats-cert", "nats-key")
}

// Read returns a user's credentials.
func (l *Login) Read(run string, user access.User) (c transport.Credentials, err error) {
	for _, file := range []struct {
		flag, path string
		into       *[]byte
	}{{"nats-credentials", l.User, &c.User}, {"nats-ca", l.CA, &c.CA}, {"nats-cert", l.Certificate, &c.Certificate}, {"nats-key", l.Key, &c.Key}} {
		if file.path == "" {
			continue
		}
		// An empty file of TLS would turn it off. A pod has an empty .creds file if its server wants none.
		if *file.into, err = os.ReadFile(file.path); err == nil && len(*file.into) == 0 && file.into != &c.User {
			err = errors.New(file.path + " is empty")
		}
		if err != nil {
			return c, BadInput(fmt.Errorf("--%s: %w", file.flag, err))
		}
	}
	if l.Access != "" {
		if c.Access, err = access.ReadCredentials(l.Access, run, user); err != nil {
			return c, BadInput(fmt.Errorf("--access-file: %w", err))
		}
	}
	if err := c.Check(); err != nil {
		return c, BadInput(err)
	}
	return c, nil
}

// Enter calls connect, which uses c. If there are no credentials and the server wants some, it derives them
// from the default key and calls it again. A server that lets anyone in is never shown any.
func Enter(url, run string, user access.User, c *transport.Credentials, connect func() error) error {
	refusal := connect()
	if !transport.Unauthorized(refusal) || c.Access != (access.Credentials{}) || len(c.User) > 0 || strings.Contains(url, "@") {
		return refusal
	}
	path, err := access.DefaultFile()
	if err == nil {
		c.Access, err = access.ReadCredentials(path, run, user)
	}
	if err == nil {
		if err = connect(); !transport.Unauthorized(err) {
			return err
		}
		err = fmt.Errorf("the key in %s is not this server's", path)
	}
	return fmt.Errorf("%w, and %w.\nName a broker's key with --access-file, or the credentials for your own server with --nats-credentials", refusal, err)
}
