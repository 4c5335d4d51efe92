package control

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
)

// ErrStopping refuses a request that comes too late. Like a timeout, it gets status 503.
var ErrStopping = errors.New("the router is stopping")

// A Refusal is the body of an answer whose status is not 200.
type Refusal struct {
	Error string `json:"error"`
}

// An Endpoint returns an error only before it has written anything.
type Endpoint func(http.ResponseWriter, *http.Request) error

func (e Endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	err := e(w, r)
	switch {
	case err == nil:
		return
	case errors.Is(err, ErrStopping), errors.Is(err, context.DeadlineExceeded):
		w.WriteHeader(http.StatusServiceUnavailable)
	default:
		w.WriteHeader(http.StatusBadRequest)
	}
	_ = Reply(w, Refusal{err.Error()}, nil)
}

// Reply writes an answer, unless getting it failed.
func Reply[T any](w io.Writer, answer T, err error) error {
	if err == nil {
		_ = json.NewEncoder(w).Encode(answer) // a client that has gone cannot be told
	}
	return err
}

// ReplyList writes an array without holding all of its text.
func ReplyList[T, U any](w io.Writer, list iter.Seq[T], describe func(T) U) {
	b := bufio.NewWriterSize(w, 32<<10)
	encoder := json.NewEncoder(b)
	_ = b.WriteByte('[')
	separator := ""
	for element := range list {
		_, _ = b.WriteString(separator)
		separator = ","
		if encoder.Encode(describe(element)) != nil {
			return
		}
	}
	_, _ = b.WriteString("]\n")
	_ = b.Flush()
}

// InTurn lets only as many requests run at once as turn has room for.
func InTurn(turn chan struct{}, e Endpoint) Endpoint {
	return func(w http.ResponseWriter, r *http.Request) error {
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
			return e(w, r)
		case <-r.Context().Done():
			return r.Context().Err()
		}
	}
}

// ReadRequest decodes a request's body, which may be empty but may have no unknown key.
func ReadRequest[T any](w http.ResponseWriter, r *http.Request) (request T, err error) {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, MaxRequestSize))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil && !errors.Is(err, io.EOF) {
		return request, fmt.Errorf("the request's body: %w", err)
	}
	return request, nil
}
