package broker

import (
	"github.com/nats-io/nats-server/v2/server"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// An authenticator admits the clients whose credentials come from a key, each with the rights of its user in its run.
type authenticator struct{ key *access.Key }

// Check implements server.Authentication.
func (g authenticator) Check(client server.ClientAuthentication) bool {
	options := client.GetOpts()
	run, user, ok := g.key.Admit(access.Credentials{Login: options.Username, Password: options.Password})
	subjects, err := transport.NewSubjects(run)
	if !ok || err != nil {
		return false
	}
	publish, subscribe := subjects.As(user).Rights()
	client.RegisterUser(&server.User{Username: options.Username, Permissions: &server.Permissions{
		Publish: &server.SubjectPermission{Allow: publish}, Subscribe: &server.SubjectPermission{Allow: subscribe},
	}})
	return true
}
