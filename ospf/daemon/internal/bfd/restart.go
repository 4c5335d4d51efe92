package bfd

import "time"

// AdminDown ought to be harmless, but FRR 8 and BIRD 2.0 take it for a failure.
// So a session must stay Up at the neighbour while our daemon restarts: the old
// run stretches the neighbour's detection time, and the new one learns the
// session's discriminator from the packets that keep coming.

const (
	// farewells is how often the last packet is sent. There is no time to repeat
	// it at the usual pace, and its loss would look like a failure.
	farewells = 3
	// resumePatience is how long a resuming session listens before it starts afresh.
	resumePatience = 5 * time.Second
)

// leave sends the last packets of a run. Sessions that are Up get a detection time
// of grace, if that is not zero. All others end.
func (t *table) leave(now, grace time.Duration, send func(Peer, packet)) {
	for _, s := range t.byPath {
		if grace > 0 && s.state == stateUp {
			s.peer.Multiplier = int(min((grace+time.Second-1)/time.Second, maxMultiplier))
			s.advertised.tx = max(grace/time.Duration(s.peer.Multiplier), time.Second)
			s.polling = true
		} else if !s.retired() {
			s.retire(now)
		}
		s.owesFinal = false
		for range farewells {
			s.owesNews = true
			if p, due := s.transmit(now, t.random); due {
				send(s.peer, p)
			}
		}
	}
}

// resume lets a listening session become the one that a packet is for.
func (t *table) resume(now time.Duration, from path, p packet) {
	s := t.find(from, 0)
	if s == nil || s.quietUntil == 0 || s.retired() || p.state != stateUp || t.byDiscriminator[p.yours] != nil {
		return
	}
	delete(t.byDiscriminator, s.discriminator)
	s.discriminator, t.byDiscriminator[p.yours] = p.yours, s
	t.apply(s, func() { s.enter(now, stateUp, diagNone) })
}
