package control

import (
	"net"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	maxConnections = 64
	// tenure is how long a connection is safe from being closed for a newer one.
	tenure = 250 * time.Millisecond
)

// A room bounds a server's connections. When it is full an old one makes way, for
// if the newcomer had to wait, a few stalled clients could keep all others out.
type room struct {
	mu sync.Mutex
	// guests is in order of arrival.
	guests []guest
}

type guest struct {
	conn    net.Conn
	arrived time.Time
	// asked is set while a request is being answered.
	asked bool
}

// track is an [http.Server.ConnState]. The server accepts no more while it waits.
func (r *room) track(conn net.Conn, state http.ConnState) {
	if state == http.StateNew {
		for !r.admit(conn) {
			time.Sleep(tenure / 25)
		}
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch i := slices.IndexFunc(r.guests, func(g guest) bool { return g.conn == conn }); {
	case i < 0: // it has made way
	case state == http.StateClosed:
		r.guests = slices.Delete(r.guests, i, i+1)
	default:
		r.guests[i].asked = state == http.StateActive
	}
}

func (r *room) admit(conn net.Conn) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.guests) == maxConnections {
		i := r.nextToGo()
		if time.Since(r.guests[i].arrived) < tenure {
			return false
		}
		_ = r.guests[i].conn.Close()
		r.guests = slices.Delete(r.guests, i, i+1)
	}
	r.guests = append(r.guests, guest{conn: conn, arrived: time.Now()})
	return true
}

// nextToGo spares the connections that are being answered, such as event streams,
// unless they fill most of the room: a client can also stall by not reading.
func (r *room) nextToGo() int {
	var silent []int
	for i, g := range r.guests {
		if !g.asked {
			silent = append(silent, i)
		}
	}
	if len(silent) < maxConnections/4 {
		return 0
	}
	return silent[0]
}
