package speaker

import (
	"context"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/osrg/gobgp/v4/api"
)

const (
	connectRetrySeconds = 5
	// tosNetworkControl marks sessions as routers do. It gives no priority in this
	// host's queues, where a table in transit would crowd out Hellos and BFD.
	tosNetworkControl = 0xc0
)

// setPeers leaves alone the sessions whose settings are unchanged.
func (g *goBGP) setPeers(ctx context.Context, all []peer) error {
	want := map[netip.Addr]peer{}
	for _, p := range all {
		want[p.Address.Addr()] = p
	}
	for address, old := range g.peers {
		if reflect.DeepEqual(old, want[address]) {
			continue
		}
		if err := g.removePeer(ctx, old, len(want[address].Key) > 0); err != nil {
			return fmt.Errorf("neighbor %v: %w", address, err)
		}
		delete(g.peers, address)
	}
	for address, p := range want {
		if _, known := g.peers[address]; known {
			continue
		}
		if err := g.server.AddPeer(ctx, &api.AddPeerRequest{Peer: p.settings()}); err != nil {
			return fmt.Errorf("neighbor %v: %w", address, err)
		}
		g.peers[address] = p
	}
	return nil
}

// removePeer ends a session. DeletePeer leaves the peer's key on the listener, which
// suits a successor with a key: that replaces it, and at no time is none required.
// Only UpdatePeer takes a key away.
func (g *goBGP) removePeer(ctx context.Context, old peer, successorHasKey bool) error {
	if len(old.Key) > 0 && !successorHasKey {
		keyless := old.settings()
		keyless.Conf.AuthPassword, keyless.Conf.AdminDown = "", true
		if _, err := g.server.UpdatePeer(ctx, &api.UpdatePeerRequest{Peer: keyless}); err != nil {
			return err
		}
	}
	return g.server.DeletePeer(ctx, &api.DeletePeerRequest{Address: old.Address.Addr().String()})
}

func (p *peer) settings() *api.Peer {
	hold := uint64(p.HoldTime / time.Second)
	s := &api.Peer{
		Conf:         &api.PeerConf{NeighborAddress: p.Address.Addr().String(), PeerAsn: p.AS, AuthPassword: string(p.Key)},
		Transport:    &api.Transport{RemotePort: uint32(p.Address.Port()), PassiveMode: p.Passive, IpTos: tosNetworkControl},
		Timers:       &api.Timers{Config: &api.TimersConfig{ConnectRetry: connectRetrySeconds, HoldTime: hold, KeepaliveInterval: hold / 3}},
		EbgpMultihop: &api.EbgpMultihop{Enabled: p.Multihop > 0, MultihopTtl: uint32(p.Multihop)},
	}
	if p.Source.IsValid() {
		s.Transport.LocalAddress = p.Source.String()
	}
	enable := func(family *api.Family) {
		s.AfiSafis = append(s.AfiSafis, &api.AfiSafi{
			Config:       &api.AfiSafiConfig{Family: family, Enabled: true},
			PrefixLimits: &api.PrefixLimit{Family: family, MaxPrefixes: uint32(p.MaxPrefixes)},
		})
	}
	if p.Unicast {
		enable(familyUnicast)
	}
	if p.LinkState {
		enable(familyLinkState)
	}
	return s
}

func (g *goBGP) sessions(ctx context.Context) (all []Session, err error) {
	err = g.server.ListPeer(ctx, &api.ListPeerRequest{}, func(p *api.Peer) {
		state := p.GetState()
		s := Session{
			State:       strings.ToLower(strings.TrimPrefix(state.GetSessionState().String(), "SESSION_STATE_")),
			UpdatesSent: state.GetMessages().GetSent().GetUpdate(),
		}
		s.Address, _ = netip.ParseAddr(p.GetConf().GetNeighborAddress())
		switch {
		case state.GetAdminState() == api.PeerState_ADMIN_STATE_PFX_CT:
			s.State = "prefix-limit"
		case state.GetSessionState() == api.PeerState_SESSION_STATE_ESTABLISHED:
			s.UpSeconds = int(time.Since(p.GetTimers().GetState().GetUptime().AsTime()) / time.Second)
		}
		for _, family := range p.AfiSafis {
			s.Received += family.GetState().GetReceived()
		}
		all = append(all, s)
	})
	return all, err
}

// stop ends the sessions before the server, which would close the connections that
// it has accepted without waiting for their notifications to be sent.
func (g *goBGP) stop() {
	defer g.server.Stop()
	ctx, cancel := context.WithTimeout(context.Background(), farewell/2)
	defer cancel()
	if g.server.DisablePeer(ctx, &api.DisablePeerRequest{}) != nil { // no address means all
		return
	}
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		if all, err := g.sessions(ctx); err != nil || !slices.ContainsFunc(all, func(s Session) bool { return s.State == "established" }) {
			return
		}
	}
}
