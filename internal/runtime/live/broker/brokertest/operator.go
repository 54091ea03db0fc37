package brokertest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// Operated starts a server on an address of this machine that admits one user, by the .creds file that it returns.
func Operated(t *testing.T, host string) (url, credentialsFile string) {
	t.Helper()
	pair := func(prefix nkeys.PrefixByte) (nkeys.KeyPair, string) {
		keys, err := nkeys.CreatePair(prefix)
		expect.NoError(t, err)
		public, err := keys.PublicKey()
		expect.NoError(t, err)
		return keys, public
	}
	sign := func(claims jwt.Claims, issuer nkeys.KeyPair) string {
		token, err := claims.Encode(issuer)
		expect.NoError(t, err)
		return token
	}
	operator, operatorID := pair(nkeys.PrefixByteOperator)
	account, accountID := pair(nkeys.PrefixByteAccount)
	user, userID := pair(nkeys.PrefixByteUser)
	accounts := &server.MemAccResolver{}
	expect.NoError(t, accounts.Store(accountID, sign(jwt.NewAccountClaims(accountID), operator)))
	seed, err := user.Seed()
	expect.NoError(t, err)
	credentials, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	expect.NoError(t, err)
	credentialsFile = filepath.Join(t.TempDir(), "user.creds")
	expect.NoError(t, os.WriteFile(credentialsFile, credentials, 0o600))
	return "nats://" + serve(t, &server.Options{Host: host, TrustedKeys: []string{operatorID}, AccountResolver: accounts}), credentialsFile
}
