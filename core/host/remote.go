package host

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/qccg/qccg/internal/text"
	"github.com/qccg/qccg/internal/wire"
	"github.com/qccg/qccg/sdk"
)

// TLS names the PEM files of one end of a connection under mutual TLS. The zero
// value stands for no TLS, which is allowed only on a loopback address.
type TLS struct {
	// Cert and Key are this end's certificate and its private key.
	Cert, Key string
	// CA holds the authorities, one of which must have signed the other end's certificate.
	CA string
}

func (t TLS) credentials(loopback bool) (credentials.TransportCredentials, error) {
	switch {
	case t == TLS{} && loopback:
		return insecure.NewCredentials(), nil
	case t == TLS{}:
		return nil, errors.New("an address beyond loopback needs mutual TLS")
	case t.Cert == "" || t.Key == "" || t.CA == "":
		return nil, errors.New("mutual TLS needs all three of a certificate, its key and an authority")
	}
	cert, certErr := readPEM(t.Cert)
	key, keyErr := readPEM(t.Key)
	ca, caErr := readPEM(t.CA)
	if err := cmp.Or(certErr, keyErr, caErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("the certificate %s with the key %s: %w", t.Cert, t.Key, err)
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM(ca) {
		return nil, fmt.Errorf("%s holds no certificate in PEM", t.CA)
	}
	return credentials.NewTLS(&tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair},
		RootCAs: authorities, ClientCAs: authorities, ClientAuth: tls.RequireAndVerifyClientCert,
	}), nil
}

// readPEM also reads a file that an editor has saved with a byte-order mark or in UTF-16.
func readPEM(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if data, err = text.Decode(data); err != nil {
		return nil, fmt.Errorf("%s is not in PEM: %w", path, err)
	}
	return data, nil
}

// isLoopback looks up no name, since what a name stands for can change.
func isLoopback(address string) bool {
	name, _, _ := net.SplitHostPort(address)
	ip, _ := netip.ParseAddr(name)
	return name == "localhost" || ip.IsLoopback()
}

// dialServer prepares a connection, which is made at the first call.
func (l *link) dialServer() error {
	s := l.spec
	creds, err := s.tls.credentials(isLoopback(s.address))
	if err != nil {
		return errorOf(sdk.ErrInvalid, "plugins.%s: %v; see its keys tls_cert, tls_key and tls_ca", s.name, err)
	}
	options := append(wire.DialOptions(), grpc.WithTransportCredentials(creds))
	if isLoopback(s.address) {
		options = append(options, grpc.WithNoProxy())
	}
	if l.conn, err = grpc.NewClient("passthrough:///"+s.address, options...); err != nil {
		return errorOf(sdk.ErrInvalid, "plugins.%s.address: %v", s.name, err)
	}
	detach := context.AfterFunc(l.host.life, func() { _ = l.conn.Close() })
	l.hangUp = func() {
		detach()
		_ = l.conn.Close() // fails only if it is closed
	}
	return nil
}

// refusal tells a certificate that will never do from a server that may come back.
func (l *link) refusal(err error) error {
	message := status.Convert(err).Message()
	if l.process == nil && (strings.Contains(message, "tls: ") || strings.Contains(message, "x509: ")) {
		return errorOf(sdk.ErrUnavailable, "plugin %s: TLS with %s failed: %s", l.spec.name, l.spec.address, l.spec.show(message))
	}
	return err
}

func (l *link) lostServer(detail string) *fault {
	what := "was lost"
	if l.description == nil {
		what = "could not be reached"
	}
	if strings.Contains(detail, "server preface") && l.spec.tls == (TLS{}) {
		detail += "; if the server uses TLS, set tls_cert, tls_key and tls_ca"
	}
	return &fault{what: fmt.Sprintf("%s at %s (%s)", what, l.spec.address, l.spec.show(detail)), weight: killed}
}
