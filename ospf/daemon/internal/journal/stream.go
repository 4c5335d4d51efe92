package journal

import (
	"time"

	"github.com/ospfxl/ospfxl/ospf"
)

// backlog is how far a subscriber may fall behind before it is cut off.
const backlog = 4096

// An Entry is an event with the time of its announcement.
type Entry struct {
	Time time.Time
	ospf.Event
}

// Subscribe returns a channel of the events to come, which is closed if it fills, and a function to end it.
func (j *Journal) Subscribe() (<-chan Entry, func()) {
	stream := make(chan Entry, backlog)
	j.mu.Lock()
	defer j.mu.Unlock()
	j.streams[stream] = struct{}{}
	return stream, func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		delete(j.streams, stream)
	}
}

func (j *Journal) publish(e Entry) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for stream := range j.streams {
		select {
		case stream <- e:
		default:
			delete(j.streams, stream)
			close(stream)
		}
	}
}
