// Package wire is what both ends of the plugin protocol share: the handshake, the framing of
// messages, and the conversion between the SDK's types and the generated ones in pb.
// Of this module it imports only sdk and pb.
package wire

//go:generate sh -c "cd ../../proto && buf lint && buf generate"
//go:generate buf build ../../proto --as-file-descriptor-set --exclude-source-info -o ../../sdk/python/gridhull.binpb

import (
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/gridhull/gridhull/internal/wire/pb"
)

// Version is the protocol's version. Added fields don't change it.
const Version = 1

// Handshake tells a plugin that the host started it. It is no secret.
var Handshake = goplugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "GRIDHULL_PLUGIN_COOKIE",
	MagicCookieValue: "power-flow-under-uncertainty",
}

// ServiceName is the key of the one entry of [Plugins].
const ServiceName = "gridhull"

// Plugins binds the service to go-plugin. The host passes nil.
func Plugins(server pb.PluginServiceServer) goplugin.PluginSet {
	return goplugin.PluginSet{ServiceName: binding{server: server}}
}

type binding struct {
	goplugin.NetRPCUnsupportedPlugin
	server pb.PluginServiceServer
}

func (b binding) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterPluginServiceServer(server, b.server)
	return nil
}

func (binding) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewPluginServiceClient(conn), nil
}
