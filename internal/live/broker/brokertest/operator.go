package brokertest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

// Operated starts a server on an address of this machine that admits one user, by the .creds file that it returns.
func Operated(t *testing.T, host string) (url, credentialsFile string) {
	t.Helper()
	pair := func(prefix nkeys.PrefixByte) (nkeys.KeyPair, string) {
		keys, err := nkeys.CreatePair(prefix)
		Must(t, err)
		public, err := keys.PublicKey()
		Must(t, err)
		return keys, public
	}
	sign := func(claims jwt.Claims, issuer nkeys.KeyPair) string {
		token, err := claims.Encode(issuer)
		Must(t, err)
		return token
	}
	operator, operatorID := pair(nkeys.PrefixByteOperator)
	account, accountID := pair(nkeys.PrefixByteAccount)
	user, userID := pair(nkeys.PrefixByteUser)
	accounts := &server.MemAccResolver{}
	Must(t, accounts.Store(accountID, sign(jwt.NewAccountClaims(accountID), operator)))
	seed, err := user.Seed()
	Must(t, err)
	credentials, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	Must(t, err)
	credentialsFile = filepath.Join(t.TempDir(), "user.creds")
	Must(t, os.WriteFile(credentialsFile, credentials, 0o600))
	return "nats://" + serve(t, &server.Options{Host: host, TrustedKeys: []string{operatorID}, AccountResolver: accounts}), credentialsFile
}
