package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"
)

const (
	// framePeriod is the least time between two frames of a stream, and heartbeat the most.
	framePeriod = 50 * time.Millisecond
	heartbeat   = time.Second
)

// A Board holds a page's latest state. A slow viewer skips states, so it holds
// up nobody and costs no memory. The zero Board is empty.
type Board struct{ latest atomic.Pointer[fields] }

// fields is a JSON object.
type fields map[string]json.RawMessage

// Publish replaces the state with a struct. Viewers are sent only the
// fields that have changed, so none may be omitted when empty.
func (b *Board) Publish[State any](state State) {
	var all fields
	data, err := json.Marshal(state)
	if err == nil {
		err = json.Unmarshal(data, &all)
	}
	if err != nil {
		panic(err) // the types are ours
	}
	b.latest.Store(&all)
}

// news returns the fields that differ from those sent, and adds them to those.
func (b *Board) news(sent fields) fields {
	news := fields{}
	if latest := b.latest.Load(); latest != nil {
		for name, value := range *latest {
			if !bytes.Equal(sent[name], value) {
				news[name] = value
			}
			sent[name] = value // the same memory compares at once next time
		}
	}
	return news
}

// stream serves one JSON object a line: what is new, and the time as "now".
func (b *Board) stream() http.Handler {
	seats := make(chan struct{}, maxViewers)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case seats <- struct{}{}:
			defer func() { <-seats }()
		default:
			http.Error(w, fmt.Sprintf("The page is open in %d windows, which is the limit.", maxViewers), http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("Content-Type", "application/x-ndjson")
		control, sent := http.NewResponseController(w), fields{}
		var last time.Time
		for tick := time.Tick(framePeriod); ; {
			if news := b.news(sent); len(news) > 0 || time.Since(last) >= heartbeat {
				last = time.Now()
				news["now"] = strconv.AppendInt(nil, last.UnixMilli(), 10)
				if control.SetWriteDeadline(last.Add(patience)) != nil || json.NewEncoder(w).Encode(news) != nil || control.Flush() != nil {
					return
				}
			}
			select {
			case <-r.Context().Done():
				return
			case <-tick:
			}
		}
	})
}
