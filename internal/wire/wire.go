// Package wire holds what both ends of the plugin protocol must agree on,
// beyond the messages of sdk/proto.
package wire

import (
	"context"
	"math"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

// Version is the protocol's version, as in the name of its package.
const Version = 1

// Handshake is what go-plugin checks when a plugin starts.
func Handshake() plugin.HandshakeConfig {
	return plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "QCCG_PLUGIN", MagicCookieValue: "qccg"}
}

// Plugins is the set that go-plugin serves. The host passes nil, because it
// makes its own clients from the connection.
func Plugins(register func(*grpc.Server)) plugin.PluginSet {
	return plugin.PluginSet{"qccg": services{register: register}}
}

type services struct {
	plugin.NetRPCUnsupportedPlugin
	register func(*grpc.Server)
}

func (s services) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	s.register(server)
	return nil
}

func (services) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return conn, nil
}

const (
	// A fixed window spares the ping with which gRPC follows each message to
	// estimate the bandwidth.
	window = 16 << 20
	buffer = 128 << 10
)

// ServerOptions let a server take large messages, and small ones quickly.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.MaxRecvMsgSize(math.MaxInt32),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window),
		grpc.ReadBufferSize(buffer), grpc.WriteBufferSize(buffer),
		// A standing worker keeps the stack that it has grown.
		grpc.NumStreamWorkers(4),
	}
}

// DialOptions are the client's counterpart of ServerOptions. A connection is
// never dropped for being idle, because models live as long as it does.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithReadBufferSize(buffer), grpc.WithWriteBufferSize(buffer),
		grpc.WithIdleTimeout(0), grpc.WithDisableRetry(),
	}
}

// HostKeys are the keys under plugins.NAME that the host reads itself.
func HostKeys() []string {
	return []string{"address", "command", "env", "sha256", "timeout", "tls_ca", "tls_cert", "tls_key"}
}

// EncodeValue returns nil unless v is a bool, an int, a float64 or a string.
func EncodeValue(v any) *pb.Value {
	switch v := v.(type) {
	case bool:
		return &pb.Value{Kind: &pb.Value_BoolValue{BoolValue: v}}
	case int:
		return &pb.Value{Kind: &pb.Value_IntValue{IntValue: int64(v)}}
	case float64:
		return &pb.Value{Kind: &pb.Value_FloatValue{FloatValue: v}}
	case string:
		return &pb.Value{Kind: &pb.Value_StringValue{StringValue: v}}
	}
	return nil
}

// DecodeValue undoes EncodeValue.
func DecodeValue(v *pb.Value) any {
	switch v := v.GetKind().(type) {
	case *pb.Value_BoolValue:
		return v.BoolValue
	case *pb.Value_IntValue:
		return int(v.IntValue)
	case *pb.Value_FloatValue:
		return v.FloatValue
	case *pb.Value_StringValue:
		return v.StringValue
	}
	return nil
}
