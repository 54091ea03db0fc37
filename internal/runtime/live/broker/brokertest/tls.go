package brokertest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// Secured starts a server on an address of this machine that wants TLS and a client certificate.
// dir holds the client's ca.crt, tls.crt and tls.key.
func Secured(t *testing.T, host string) (url, dir string) {
	t.Helper()
	issue := func(template, issuer *x509.Certificate, issuerKey ed25519.PrivateKey) (*x509.Certificate, ed25519.PrivateKey) {
		public, key, err := ed25519.GenerateKey(nil)
		expect.NoError(t, err)
		if template.NotAfter = time.Now().Add(24 * time.Hour); issuer == nil {
			issuer, issuerKey = template, key
		}
		der, err := x509.CreateCertificate(rand.Reader, template, issuer, public, issuerKey)
		expect.NoError(t, err)
		certificate, err := x509.ParseCertificate(der)
		expect.NoError(t, err)
		return certificate, key
	}
	root := &x509.Certificate{IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	root.Subject.CommonName = "test"
	ca, caKey := issue(root, nil, nil)
	own, ownKey := issue(&x509.Certificate{IPAddresses: []net.IP{net.ParseIP(host)}}, ca, caKey)
	client, clientKey := issue(&x509.Certificate{DNSNames: []string{"client"}}, ca, caKey)
	keyDER, err := x509.MarshalPKCS8PrivateKey(clientKey)
	expect.NoError(t, err)
	dir = t.TempDir()
	for name, block := range map[string]*pem.Block{
		"ca.crt": {Type: "CERTIFICATE", Bytes: ca.Raw}, "tls.crt": {Type: "CERTIFICATE", Bytes: client.Raw}, "tls.key": {Type: "PRIVATE KEY", Bytes: keyDER},
	} {
		expect.NoError(t, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{own.Raw}, PrivateKey: ownKey}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool(),
	}
	config.ClientCAs.AddCert(ca)
	return "nats://" + serve(t, &server.Options{Host: host, TLSConfig: config, TLSTimeout: Timeout.Seconds()}), dir
}
