package relay

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// handshake is the time that a link which joins the tree allows for the neighbour's
// digest, so that it is sent only what it has missed. It also parts Hellos out of turn.
const handshake = 20 * time.Millisecond

// patience is how long to wait for something that the next Hello should bring.
func patience(helloInterval time.Duration) time.Duration { return helloInterval * 3 / 2 }

// Terms describe an adjacency at one moment.
type Terms struct {
	Hello time.Duration
	// Digest is that of our LSAs which may cross the link.
	Digest Digest
	// Agreed is set if both ends relay, and the link is one on which they may.
	Agreed bool
	// Spares is set if the neighbour can do without news, and Renews if both ends renew.
	Spares, Renews bool
	// Adrift is our own state; see [Tree.Adrift].
	Adrift bool
	// Unacknowledged is set while its retransmission list is not empty.
	Unacknowledged bool
}

// A Link is our end of one adjacency. The zero value is sent everything.
type Link struct {
	terms Terms
	// The link leads to our parent, or lately did, until wantedUntil.
	wantedUntil time.Duration
	wanted, off bool
	// listed is set once both ends' LSAs have the link. Until then the tree cannot take it, even if there is no other.
	listed    bool
	overdueAt time.Duration
	stalled   bool

	// debts lists the news that was kept from the link, oldest first. Those from
	// before it joined the tree are due at payAt.
	debts []debt
	payAt time.Duration

	heard  signal
	unread bool
	// No digest that is heard before trustFrom ends a debt.
	trustFrom time.Duration
	// untold counts the Hellos that are still to carry the digest. hurried asks for one now.
	untold  int
	hurried bool
	toldAt  time.Duration

	lapse lapse
	rift  rift
}

type debt struct {
	key codec.LSAKey
	// digest is ours just after the news came.
	digest Digest
	at     time.Duration
}

// Off reports whether the link is off the tree, so that news is kept from it.
func (l *Link) Off() bool { return l.off }

// Wanted reports whether we must tell the neighbour that we cannot do without its news.
func (l *Link) Wanted() bool { return l.wanted }

// Why says why an agreed link is on the tree, or off it.
func (l *Link) Why() string {
	switch {
	case l.off:
		return "it is off the tree"
	case l.wantedUntil == lsdb.Never:
		return "it leads to our parent"
	case !l.terms.Spares:
		return "we are its parent"
	case l.wanted:
		return "it led to our parent until now"
	case !l.listed:
		return "the link is new"
	case l.terms.Adrift:
		return "we are adrift"
	}
	return "it is adrift"
}

// Debts returns the number of instances that the link is owed.
func (l *Link) Debts() int { return len(l.debts) }

// CatchingUp reports whether the link has joined the tree, and has yet to be sent its debts.
func (l *Link) CatchingUp() bool { return !l.off && len(l.debts) > 0 }

// MayOwe reports whether an instance may be among the debts, and so must stay in the database.
func (l *Link) MayOwe(in *lsdb.Instance) bool { return len(l.debts) > 0 && l.debts[0].at <= in.Arrived }

// Stall notes a retransmission, and reports whether that is news for [Tree.Adrift].
func (l *Link) Stall() (first bool) {
	first, l.stalled = !l.stalled && l.wantedUntil == lsdb.Never, true
	return first
}

// Defer reports whether news can be kept from the link, and then owes it. The digest includes it.
func (l *Link) Defer(in *lsdb.Instance, digest Digest) bool {
	if l.off {
		l.debts = append(l.debts, debt{in.Key(), digest, in.Arrived})
	}
	return l.off
}

// Answer notes that an instance goes to the neighbour unreliably, and out of its turn among the
// debts. A digest from before would match ours again if the instance were withdrawn.
func (l *Link) Answer(in *lsdb.Instance, now time.Duration) {
	if l.MayOwe(in) {
		l.trustFrom = now + coincidence
	}
}

// Orders are what the caller of [Link.Tend] must do.
type Orders struct {
	// Hello asks for one out of turn.
	Hello bool
	// Send lists the LSAs to flood now. So are all that arrived from ResendFrom on, which may be never.
	Send       []codec.LSAKey
	ResendFrom time.Duration
	// Deadline is when to tend the link next.
	Deadline time.Duration
}

// Tend takes in the present terms. Call it when they may have changed, when a Hello has come, and at the deadline.
func (l *Link) Tend(now time.Duration, t Terms) Orders {
	was := l.terms
	l.terms, l.wanted, l.stalled = t, t.Agreed && now < l.wantedUntil, l.stalled && t.Unacknowledged
	o := Orders{ResendFrom: lsdb.Never, Deadline: lsdb.Never}
	if l.wanted {
		o.Deadline = l.wantedUntil
	}
	if t.Digest != was.Digest {
		l.untold = repeats
	}
	l.follow(now, was.Adrift)
	if l.heard.at >= l.trustFrom && (l.unread || t.Digest != was.Digest && now < l.heard.at+coincidence) {
		l.settle()
	}
	if l.unread && t.Agreed {
		l.watchRift(now, &o)
	}
	l.unread = false
	l.watchLapse(now, &o)
	l.pay(now, &o)
	if o.Hello = l.hurried && now >= l.toldAt+handshake; l.hurried && !o.Hello {
		o.Deadline = min(o.Deadline, l.toldAt+handshake)
	}
	return o
}

// follow takes the link off the tree, or puts it on.
func (l *Link) follow(now time.Duration, wasAdrift bool) {
	t, wasOff := &l.terms, l.off
	l.off = t.Agreed && l.listed && t.Spares && !l.wanted && !t.Adrift && !l.heard.adrift
	joined := wasOff && !l.off
	if joined {
		l.payAt = now + handshake
	}
	// Only a neighbour that wants our news can be below us, and waits for the all-clear.
	drifts, lands := t.Adrift && !wasAdrift, wasAdrift && !t.Adrift && !t.Spares
	l.hurried = t.Agreed && (l.hurried || drifts || lands || joined && l.untold == repeats)
}

// settle cancels the debts up to the last moment at which we had what the neighbour has.
func (l *Link) settle() {
	paid := len(l.debts)
	if l.heard.digest != l.terms.Digest {
		for paid > 0 && l.debts[paid-1].digest != l.heard.digest {
			paid--
		}
	}
	l.cancel(paid)
}

func (l *Link) cancel(count int) {
	if l.debts = l.debts[count:]; len(l.debts) == 0 {
		l.debts = nil
	}
}

// pay orders the debts that are due to be sent.
func (l *Link) pay(now time.Duration, o *Orders) {
	if len(l.debts) == 0 {
		return
	}
	due := func(d debt) time.Duration {
		if l.off {
			return d.at + patience(l.terms.Hello)
		}
		return l.payAt
	}
	for len(l.debts) > 0 && due(l.debts[0]) <= now {
		o.Send = append(o.Send, l.debts[0].key)
		l.cancel(1)
	}
	slices.SortFunc(o.Send, codec.LSAKey.Compare)
	if o.Send = slices.Compact(o.Send); len(l.debts) > 0 {
		o.Deadline = min(o.Deadline, due(l.debts[0]))
	}
}
