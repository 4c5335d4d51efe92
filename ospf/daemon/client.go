package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
)

// A Client uses a daemon's control API, which docs/api.md describes.
type Client struct {
	// Socket is the path of the control socket. The default is [DefaultSocket].
	Socket string
}

func (c Client) socket() string { return cmp.Or(c.Socket, DefaultSocket) }

// Status sums up the daemon.
func (c Client) Status(ctx context.Context) (Status, error) {
	return control.Get[Status](ctx, c.socket(), "status")
}

// Neighbors describes the neighbours.
func (c Client) Neighbors(ctx context.Context) ([]ospf.NeighborStatus, error) {
	return control.Get[[]ospf.NeighborStatus](ctx, c.socket(), "neighbors")
}

// Interfaces describes the interfaces.
func (c Client) Interfaces(ctx context.Context) ([]ospf.InterfaceStatus, error) {
	return control.Get[[]ospf.InterfaceStatus](ctx, c.socket(), "interfaces")
}

// Database returns the LSAs of the given types, or of all if none is given.
func (c Client) Database(ctx context.Context, types ...codec.LSType) ([]LSA, error) {
	query := url.Values{}
	for _, t := range types {
		query.Add("type", strconv.Itoa(int(t)))
	}
	return control.Get[[]LSA](ctx, c.socket(), "database?"+query.Encode())
}

// Routes returns the routing table.
func (c Client) Routes(ctx context.Context) ([]ospf.Route, error) {
	return control.Get[[]ospf.Route](ctx, c.socket(), "routes")
}

// XL describes what XL has sent and held.
func (c Client) XL(ctx context.Context) (ospf.XLStatus, error) {
	return control.Get[ospf.XLStatus](ctx, c.socket(), "xl")
}

// Topology returns the graph in the database.
func (c Client) Topology(ctx context.Context) (Topology, error) {
	return control.Get[Topology](ctx, c.socket(), "topology")
}

// BFD describes the BFD sessions.
func (c Client) BFD(ctx context.Context) (BFDStatus, error) {
	return control.Get[BFDStatus](ctx, c.socket(), "bfd")
}

// BGP describes the BGP sessions, and what is sent and taken. It fails if BGP is off.
func (c Client) BGP(ctx context.Context) (BGPStatus, error) {
	return control.Get[BGPStatus](ctx, c.socket(), "bgp")
}

// Explain is [ospf.Router.Explain].
func (c Client) Explain(ctx context.Context, target netip.Prefix) ([]ospf.Explanation, error) {
	path := "explain"
	if target.IsValid() {
		path += "?target=" + url.QueryEscape(target.String())
	}
	return control.Get[[]ospf.Explanation](ctx, c.socket(), path)
}

// Flush releases every LSA that XL holds, and returns how many copies that is.
func (c Client) Flush(ctx context.Context) (int, error) {
	answer, err := control.Post[flushAnswer](ctx, c.socket(), "flush", struct{}{})
	return answer.Released, err
}

// SetEpsilon changes ε until the next reload or restart.
func (c Client) SetEpsilon(ctx context.Context, epsilon float64) error {
	_, err := control.Post[struct{}](ctx, c.socket(), "epsilon", epsilonRequest{&epsilon})
	return err
}

// Reload applies the daemon's config file, or none of it.
func (c Client) Reload(ctx context.Context) error {
	_, err := control.Post[struct{}](ctx, c.socket(), "reload", struct{}{})
	return err
}

// Restart begins a graceful restart. With exit, the daemon leaves it to someone
// else to start the next run.
func (c Client) Restart(ctx context.Context, exit bool) error {
	_, err := control.Post[struct{}](ctx, c.socket(), "restart", restartRequest{exit})
	return err
}

// Watch hands over events as they happen, until the context ends, the daemon
// stops, or take returns an error.
func (c Client) Watch(ctx context.Context, take func(Event) error) error {
	return control.Exchange(ctx, c.socket(), http.MethodGet, "events", nil, func(stream *json.Decoder) error {
		for {
			var e Event
			if err := stream.Decode(&e); ctx.Err() != nil || errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return fmt.Errorf("the event stream broke off: %w", err)
			}
			if err := take(e); err != nil {
				return err
			}
		}
	})
}
