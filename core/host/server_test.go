//go:build unix

package host

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/qccg/qccg/sdk"
	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

// serve runs the rig's plugin as a server, until stop is called or the test ends.
func (r *rig) serve(address string, tls TLS) (bound string, stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	ready, done := make(chan string, 1), make(chan error, 1)
	go func() { done <- r.Serve(ctx, r.name, address, tls, func(a net.Addr) { ready <- a.String() }) }()
	select {
	case bound = <-ready:
	case err := <-done:
		r.t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		cancel()
		must(r.t, <-done)
	})
	r.t.Cleanup(stop)
	return bound, stop
}

// identity makes a self-signed certificate for loopback, which is its own
// authority. It is saved with a byte-order mark, as some editors do.
func identity(t *testing.T) TLS {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	dir := t.TempDir()
	id := TLS{Cert: filepath.Join(dir, "cert.pem"), Key: filepath.Join(dir, "key.pem")}
	must(t, os.WriteFile(id.Cert, append([]byte("\uFEFF"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})...), 0o600))
	must(t, os.WriteFile(id.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}), 0o600))
	return id
}

func TestMutualTLS(t *testing.T) {
	ours, theirs, stranger := identity(t), identity(t), identity(t)
	ours.CA = theirs.Cert
	server := newRig(t, "sampler", nil)
	address, _ := server.serve("127.0.0.1:0", ours)
	client := func(id TLS, ca string) *rig {
		return newRig(t, "far", keys{"address": address, "tls_cert": id.Cert, "tls_key": id.Key, "tls_ca": ca})
	}
	for _, refused := range []*rig{client(stranger, ours.Cert), client(theirs, stranger.Cert), client(TLS{}, "")} {
		refused.patience.tick /= 10
		_, err := refused.Sampler(t.Context(), "far")
		wantError(t, err, "plugin far", address)
	}
	wantSame(t, len(server.events("pid")), 1) // the server's own check of health
	must(t, sampleOnce(t.Context(), client(theirs, ours.Cert).sampler()))
}

func TestBeyondLoopbackNeedsTLS(t *testing.T) {
	for _, address := range []string{"0.0.0.0:0", ":0"} {
		err := newRig(t, "sampler", nil).Serve(t.Context(), "sampler", address, TLS{}, func(net.Addr) { t.Fatal("it listens") })
		wantError(t, err, "needs mutual TLS")
	}
	for address, want := range map[string]bool{
		"localhost:1": true, "127.0.0.2:1": true, "[::1]:1": true, "localhost.test:1": false, "192.0.2.1:1": false, ":1": false,
	} {
		// This only prepares a connection; none is made.
		l := &link{host: newRig(t, "sampler", nil).Host, spec: &spec{address: address}}
		wantSame(t, l.dialServer() == nil, want)
	}
	_, err := identity(t).credentials(true)
	wantError(t, err, "all three")
}

func TestRemoteFaultsAreSurvived(t *testing.T) {
	t.Parallel()
	server := newRig(t, "solver", keys{"act": "kill", "skip": 1, "times": 1})
	address, stop := server.serve("127.0.0.1:0", TLS{})
	r := newRig(t, "far", keys{"address": address})
	m, p := r.model(), smallProblem()
	grow(t, m, p, 3) // the server's process is killed
	wantSame(t, []int{len(r.warned()), len(server.warned())}, []int{1, 1})

	stop()
	server.serve(address, TLS{})
	grow(t, m, p, 2)

	r.Close()
	eventually(t, "the end of the client's process", func() bool { return gone(server.pid()) })
}

func TestServerThatIsGoneOrSilentIsGivenUp(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r := newRig(t, "far", keys{"address": listener.Addr().String()})
	r.patience.tick, r.patience.silentServer = 20*time.Millisecond, 100*time.Millisecond
	_, err = r.Sampler(t.Context(), "far")
	wantError(t, err, "gave no sign of life", "given up")

	must(t, listener.Close())
	r = newRig(t, "far", keys{"address": listener.Addr().String()})
	_, err = r.Sampler(t.Context(), "far")
	wantError(t, err, "could not be reached", "connection refused", "given up")
	wantSame(t, len(r.warned()), 1)
}

func TestRemoteJobIsCancelled(t *testing.T) {
	server := newRig(t, "sampler", keys{"act": "wait"})
	address, _ := server.serve("127.0.0.1:0", TLS{})
	wantKind(t, sampleOnce(server.cancelledAfter("acted"), newRig(t, "far", keys{"address": address}).sampler()), context.Canceled)
	server.await("cancelled")
}

func TestClientSetsOnlyWhatTheServerLeavesOpen(t *testing.T) {
	server := newRig(t, "sampler", keys{"times": 5})
	server.specs["sampler"].options["token"] = Setting{Value: "hunter22"}
	delete(server.specs["sampler"].options, "log")
	address, _ := server.serve("127.0.0.1:0", TLS{})
	for key, value := range map[string]string{"log": t.TempDir(), "times": "6", "token": "mine"} {
		_, err := newRig(t, "far", keys{"address": address, key: value}).Sampler(t.Context(), "far")
		wantKind(t, err, sdk.ErrInvalid)
		wantError(t, err, key+" can be set only on its server")
	}
	r := newRig(t, "far", keys{"address": address, "scale": 3, "act": sdk.ErrTooLarge.Error(), "skip": 1})
	s := r.sampler()
	got, err := s.Sample(t.Context(), smallQUBO(), sdk.Params{Reads: 1})
	must(t, err)
	wantSame(t, got.Counters["scale"], 3)
	err = sampleOnce(t.Context(), s)
	wantKind(t, err, sdk.ErrTooLarge)
	wantSame(t, err, "plugin far: as asked")

	options := s.(constrainedSampler).link.description.GetOptions()
	wantSame(t, decodeOptions(options[len(options)-1:]), []sdk.Option{{Name: "token", Default: "", Secret: true}})
}

func TestServerRefusesCallsOutOfPlace(t *testing.T) {
	address, _ := newRig(t, "solver", nil).serve("127.0.0.1:0", TLS{})
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	defer func() { must(t, conn.Close()) }()
	for method, want := range map[string]string{
		"/qccg.v2.PluginService/Describe":         "speaks version 1",
		"/plugin.GRPCController/Shutdown":         "Unimplemented",
		pb.SolverService_Load_FullMethodName:      "starts with Describe",
		pb.PluginService_Configure_FullMethodName: "starts with Describe",
	} {
		wantError(t, conn.Invoke(t.Context(), method, &emptypb.Empty{}, &emptypb.Empty{}), want)
	}
}
