package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
)

// A Client uses a daemon's control API, which docs/api.md describes.
type Client struct {
	// Socket is the path of the control socket. The default is [DefaultSocket].
	Socket string
}

func (c Client) dial(ctx context.Context, _, _ string) (net.Conn, error) {
	socket := cmp.Or(c.Socket, DefaultSocket)
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w; only the socket's owner and group may use it", err)
	case err != nil:
		return nil, fmt.Errorf("no router answers at %s (%w); is it running, and is --socket right?", socket, errors.Unwrap(err))
	}
	return conn, nil
}

// exchange makes a request, and hands the body of a good answer to read.
func (c Client) exchange(ctx context.Context, method, path string, body []byte, read func(*json.Decoder) error) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://ospfxl/v1/"+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	response, err := (&http.Transport{DialContext: c.dial, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer := json.NewDecoder(response.Body)
	if response.StatusCode == http.StatusOK {
		return read(answer)
	}
	var fault apiError
	_ = answer.Decode(&fault) // the status will do
	return errors.New(cmp.Or(fault.Error, response.Status))
}

func get[T any](ctx context.Context, c Client, path string) (answer T, err error) {
	err = c.exchange(ctx, http.MethodGet, path, nil, func(d *json.Decoder) error { return d.Decode(&answer) })
	return answer, err
}

func post[Answer, Request any](ctx context.Context, c Client, path string, request Request) (answer Answer, err error) {
	body, err := json.Marshal(request)
	if err == nil {
		err = c.exchange(ctx, http.MethodPost, path, body, func(d *json.Decoder) error { return d.Decode(&answer) })
	}
	return answer, err
}

// Status sums up the daemon.
func (c Client) Status(ctx context.Context) (Status, error) { return get[Status](ctx, c, "status") }

// Neighbors describes the neighbours.
func (c Client) Neighbors(ctx context.Context) ([]ospf.NeighborStatus, error) {
	return get[[]ospf.NeighborStatus](ctx, c, "neighbors")
}

// Interfaces describes the interfaces.
func (c Client) Interfaces(ctx context.Context) ([]ospf.InterfaceStatus, error) {
	return get[[]ospf.InterfaceStatus](ctx, c, "interfaces")
}

// Database returns the LSAs of the given types, or of all if none is given.
func (c Client) Database(ctx context.Context, types ...codec.LSType) ([]LSA, error) {
	query := url.Values{}
	for _, t := range types {
		query.Add("type", strconv.Itoa(int(t)))
	}
	return get[[]LSA](ctx, c, "database?"+query.Encode())
}

// Routes returns the routing table.
func (c Client) Routes(ctx context.Context) ([]ospf.Route, error) {
	return get[[]ospf.Route](ctx, c, "routes")
}

// XL describes what XL has sent and held.
func (c Client) XL(ctx context.Context) (ospf.XLStatus, error) {
	return get[ospf.XLStatus](ctx, c, "xl")
}

// Topology returns the graph in the database.
func (c Client) Topology(ctx context.Context) (Topology, error) {
	return get[Topology](ctx, c, "topology")
}

// BFD describes the BFD sessions.
func (c Client) BFD(ctx context.Context) (BFDStatus, error) { return get[BFDStatus](ctx, c, "bfd") }

// BGP describes the BGP sessions, and what is sent and taken. It fails if BGP is off.
func (c Client) BGP(ctx context.Context) (BGPStatus, error) { return get[BGPStatus](ctx, c, "bgp") }

// Explain is [ospf.Router.Explain].
func (c Client) Explain(ctx context.Context, target netip.Prefix) ([]ospf.Explanation, error) {
	path := "explain"
	if target.IsValid() {
		path += "?target=" + url.QueryEscape(target.String())
	}
	return get[[]ospf.Explanation](ctx, c, path)
}

// Flush releases every LSA that XL holds, and returns how many copies that is.
func (c Client) Flush(ctx context.Context) (int, error) {
	answer, err := post[flushAnswer](ctx, c, "flush", struct{}{})
	return answer.Released, err
}

// SetEpsilon changes ε until the next reload or restart.
func (c Client) SetEpsilon(ctx context.Context, epsilon float64) error {
	_, err := post[struct{}](ctx, c, "epsilon", epsilonRequest{&epsilon})
	return err
}

// Reload applies the daemon's config file, or none of it.
func (c Client) Reload(ctx context.Context) error {
	_, err := post[struct{}](ctx, c, "reload", struct{}{})
	return err
}

// Restart begins a graceful restart. With exit, the daemon leaves it to someone
// else to start the next run.
func (c Client) Restart(ctx context.Context, exit bool) error {
	_, err := post[struct{}](ctx, c, "restart", restartRequest{exit})
	return err
}

// Watch hands over events as they happen, until the context ends, the daemon
// stops, or take returns an error.
func (c Client) Watch(ctx context.Context, take func(Event) error) error {
	return c.exchange(ctx, http.MethodGet, "events", nil, func(stream *json.Decoder) error {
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
