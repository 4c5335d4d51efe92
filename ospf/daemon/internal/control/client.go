package control

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
)

func dial(ctx context.Context, socket string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w; only the socket's owner and group may use it", err)
	case err != nil:
		return nil, fmt.Errorf("no router answers at %s (%w); is it running, and is --socket right?", socket, errors.Unwrap(err))
	}
	return conn, nil
}

// Exchange makes a request to a path below /v1/, and hands the body of a good answer to read.
func Exchange(ctx context.Context, socket, method, path string, body []byte, read func(*json.Decoder) error) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://ospfxl/v1/"+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	transport := http.Transport{
		DialContext:       func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx, socket) },
		DisableKeepAlives: true,
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer := json.NewDecoder(response.Body)
	if response.StatusCode == http.StatusOK {
		return read(answer)
	}
	var fault Refusal
	_ = answer.Decode(&fault) // the status will do
	return errors.New(cmp.Or(fault.Error, response.Status))
}

// Get returns the answer at a path.
func Get[T any](ctx context.Context, socket, path string) (answer T, err error) {
	err = Exchange(ctx, socket, http.MethodGet, path, nil, func(d *json.Decoder) error { return d.Decode(&answer) })
	return answer, err
}

// Post sends a request to a path, and returns the answer.
func Post[Answer, Request any](ctx context.Context, socket, path string, request Request) (answer Answer, err error) {
	body, err := json.Marshal(request)
	if err == nil {
		err = Exchange(ctx, socket, http.MethodPost, path, body, func(d *json.Decoder) error { return d.Decode(&answer) })
	}
	return answer, err
}
