package speaker

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/osrg/gobgp/v4/api"
	"github.com/osrg/gobgp/v4/pkg/apiutil"
	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"github.com/osrg/gobgp/v4/pkg/server"
)

// communityOSPF is the middle part of the large community AS:89:tag, which
// does in BGP what the route tag does in OSPF. 89 is OSPF's protocol number.
const communityOSPF = 89

var (
	familyUnicast   = &api.Family{Afi: api.Family_AFI_IP, Safi: api.Family_SAFI_UNICAST}
	familyLinkState = &api.Family{Afi: api.Family_AFI_LS, Safi: api.Family_SAFI_LS}
)

// goBGP is a running GoBGP.
type goBGP struct {
	server *server.BgpServer
	as     uint32
	peers  map[netip.Addr]peer
}

// startGoBGP starts GoBGP without peers. The log must drop debug messages, which can hold passwords.
func startGoBGP(ctx context.Context, id Identity, log *slog.Logger, pending *news) (*goBGP, error) {
	g := &goBGP{server: server.NewBgpServer(server.LoggerOption(log, new(slog.LevelVar))), as: id.AS, peers: map[netip.Addr]peer{}}
	go g.server.Serve()
	global := &api.Global{Asn: id.AS, RouterId: id.RouterID.String(), ListenPort: -1}
	if id.Listen.IsValid() {
		global.ListenAddresses, global.ListenPort = []string{id.Listen.Addr().String()}, int32(id.Listen.Port())
	}
	if err := g.server.StartBgp(ctx, &api.StartBgpRequest{Global: global}); err != nil {
		return nil, err
	}
	return g, errors.Join(
		g.acceptOnly(ctx, api.PolicyDirection_POLICY_DIRECTION_IMPORT, &api.Conditions{AfiSafiIn: []*api.Family{familyUnicast}}, ownRoutes()),
		g.acceptOnly(ctx, api.PolicyDirection_POLICY_DIRECTION_EXPORT, ownRoutes()),
		g.watch(ctx, pending),
	)
}

// ping waits its turn in GoBGP's main loop.
func (g *goBGP) ping(ctx context.Context) error {
	_, err := g.server.GetBgp(ctx, &api.GetBgpRequest{})
	return err
}

func ownRoutes() *api.Conditions {
	return &api.Conditions{RouteType: api.Conditions_ROUTE_TYPE_LOCAL}
}

// acceptOnly rejects, in one direction, the paths that meet none of the conditions.
func (g *goBGP) acceptOnly(ctx context.Context, direction api.PolicyDirection, conditions ...*api.Conditions) error {
	policy := &api.Policy{Name: direction.String()}
	for k, c := range conditions {
		policy.Statements = append(policy.Statements, &api.Statement{
			Name: fmt.Sprint(direction, k), Conditions: c, Actions: &api.Actions{RouteAction: api.RouteAction_ROUTE_ACTION_ACCEPT},
		})
	}
	if err := g.server.AddPolicy(ctx, &api.AddPolicyRequest{Policy: policy}); err != nil {
		return err
	}
	return g.server.AddPolicyAssignment(ctx, &api.AddPolicyAssignmentRequest{Assignment: &api.PolicyAssignment{
		Name: "global", Direction: direction, Policies: []*api.Policy{policy}, DefaultAction: api.RouteAction_ROUTE_ACTION_REJECT,
	}})
}

func (g *goBGP) watch(ctx context.Context, pending *news) error {
	return g.server.WatchEvent(ctx, server.WatchEventMessageCallbacks{
		OnPeerUpdate: func(*apiutil.WatchEventMessage_PeerEvent, time.Time) { pending.noteSession() },
		OnBestPath: func(paths []*apiutil.Path, _ time.Time) {
			for _, p := range paths {
				if nlri, ok := p.Nlri.(*bgp.IPAddrPrefix); ok && p.Family == bgp.RF_IPv4_UC {
					pending.add(nlri.Prefix.Masked(), readPath(p))
				}
			}
		},
	}, server.WatchPeer(), server.WatchBestPath(false))
}

// readPath returns nil unless the path is a peer's route that we could use.
func readPath(p *apiutil.Path) *Path {
	if p.Withdrawal || !p.PeerAddress.IsValid() {
		return nil
	}
	best := &Path{}
	for _, attribute := range p.Attrs {
		switch a := attribute.(type) {
		case *bgp.PathAttributeNextHop:
			best.Gateway = a.Value.Unmap()
		case *bgp.PathAttributeMpReachNLRI:
			best.Gateway = a.Nexthop.Unmap()
		case *bgp.PathAttributeLargeCommunities:
			for _, c := range a.Values {
				if c.LocalData1 == communityOSPF {
					best.Tags = append(best.Tags, c.LocalData2)
				}
			}
		}
	}
	if len(best.Tags) > maxTags {
		return nil
	}
	if !best.Gateway.Is4() {
		best.Gateway = netip.Addr{}
	}
	return best
}

func (g *goBGP) changeRoute(c *routeChange) error {
	nlri, err := bgp.NewIPAddrPrefix(c.Prefix)
	if err != nil {
		return err
	}
	mark := []*bgp.LargeCommunity{bgp.NewLargeCommunity(g.as, communityOSPF, c.Tag)}
	return g.change(bgp.RF_IPv4_UC, nlri, c.Withdraw, bgp.NewPathAttributeMultiExitDisc(c.MED), bgp.NewPathAttributeLargeCommunities(mark))
}

func (g *goBGP) changeObject(c *objectChange) error {
	// As an unknown attribute it passes through GoBGP untouched.
	attribute := bgp.NewPathAttributeUnknown(bgp.BGP_ATTR_FLAG_OPTIONAL, bgp.BGP_ATTR_TYPE_LS, c.Attribute)
	return g.change(bgp.RF_LS, opaqueNLRI(c.NLRI), c.Withdraw, attribute)
}

// An opaqueNLRI is known to GoBGP by all its bytes. GoBGP's own type for BGP-LS leaves
// the area out of its String, and of changes with one String only the last is sent.
type opaqueNLRI string

func (n opaqueNLRI) Serialize(...*bgp.MarshallingOption) ([]byte, error) { return []byte(n), nil }
func (n opaqueNLRI) Len(...*bgp.MarshallingOption) int                   { return len(n) }
func (n opaqueNLRI) String() string                                      { return hex.EncodeToString([]byte(n)) }
func (n opaqueNLRI) MarshalJSON() ([]byte, error)                        { return json.Marshal(n.String()) }
func (opaqueNLRI) Flat() map[string]string                               { return nil }

// change announces or withdraws a path of our own.
func (g *goBGP) change(family bgp.Family, nlri bgp.NLRI, withdraw bool, attributes ...bgp.PathAttributeInterface) error {
	nextHop, err := bgp.NewPathAttributeNextHop(netip.IPv4Unspecified()) // GoBGP puts in our address on each session
	if err != nil {
		return err
	}
	attributes = append(attributes, bgp.NewPathAttributeOrigin(bgp.BGP_ORIGIN_ATTR_TYPE_IGP), nextHop)
	paths := []*apiutil.Path{{Family: family, Nlri: nlri, Attrs: attributes}}
	if withdraw {
		return g.server.DeletePath(apiutil.DeletePathRequest{Paths: paths})
	}
	_, err = g.server.AddPath(apiutil.AddPathRequest{Paths: paths})
	return err
}
