package replay

import (
	"fmt"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
)

// A verdict is the state of a pair, and what keeps it from the state that it should have.
type verdict struct {
	state  string
	faults faults
	// remark explains a state that is no failure.
	remark string
}

// A fault has the kind of its finding.
type fault struct{ kind, reason string }

type faults []fault

func (f *faults) add(kind, reason string) { *f = append(*f, fault{kind, reason}) }

func (f *faults) differ[T comparable](kind, what string, a, b T) {
	if a != b {
		f.add(kind, fmt.Sprintf("%s %v against %v", what, a, b))
	}
}

func failure(state, kind, format string, args ...any) verdict {
	return verdict{state: state, faults: faults{{kind, fmt.Sprintf(format, args...)}}}
}

func (v verdict) reason() string {
	if len(v.faults) == 0 {
		return v.remark
	}
	var reasons []string
	for _, f := range v.faults {
		reasons = append(reasons, f.reason)
	}
	return strings.Join(reasons, "; ")
}

func (p pair) judge(restarting func(*speaker) bool) verdict {
	a, b := p.a, p.b
	for _, s := range []*speaker{a, b} {
		if next := s.segment.latest[s.addr]; next.first > s.last {
			return verdict{state: "Down", remark: fmt.Sprintf("%v went on as %v in area %v", s.addr, next.id, next.area)}
		}
	}
	if a.hellos == 0 || b.hellos == 0 {
		if p.exchange() != nil && p.swapped().exchange() != nil {
			return p.judgeExchange()
		}
		return verdict{state: stateUnknown, remark: "the Hellos of one or both were not captured"}
	}
	if a.addr == b.addr {
		return failure("Down", findingAddress, "both have the same address")
	}
	// A router may start an exchange before its next Hello shows that it has heard the other.
	hears := func(p pair) bool { return p.lists() || p.exchange() != nil && p.exchange().at >= p.a.helloAt }
	ab, ba := hears(p), hears(p.swapped())
	if mismatches := p.mismatches(ab && ba); len(mismatches) > 0 {
		return verdict{state: "Down", faults: mismatches}
	}
	onDemand := a.hello.Options&b.hello.Options&codec.OptionDC != 0 && a.hello.DR == 0 // Hellos stop once it is Full (RFC 1793 §3.2)
	for _, s := range []*speaker{a, b} {
		dead := seconds(s.hello.DeadInterval)
		switch {
		case restarting(s):
			return verdict{state: stateFull, remark: fmt.Sprintf("as far as routes go: %v is restarting gracefully", s.id)}
		case s.segment.last-s.last > dead && !onDemand:
			return failure("Down", findingSilent, "%v fell silent at %.1fs, for longer than its dead interval of %v", s.id, s.last.Seconds(), dead)
		}
	}
	v := p.judgeHeard(ab, ba)
	for _, q := range []pair{p, p.swapped()} {
		switch {
		case q.crowded():
			return failure(v.state, findingNetworkType, "%v takes the link for point-to-point, but more routers are on it", q.a.id)
		case q.electsNone():
			return failure(v.state, findingNetworkType, "only one of them elects a DR: their network types differ (point-to-point at %v, broadcast at %v), so no route uses the link", q.a.id, q.b.id)
		}
	}
	if a.hello.DR != b.hello.DR && a.hello.DR != 0 && b.hello.DR != 0 && p.steadyFor() > seconds(a.hello.DeadInterval) {
		return failure(v.state, findingTwoDRs, "DR %v against %v: not all routers of the network hear each other", a.hello.DR, b.hello.DR)
	}
	return v
}

// judgeHeard judges two live routers whose settings agree, by whether each hears the other.
func (p pair) judgeHeard(ab, ba bool) verdict {
	a, b := p.a, p.b
	var lost time.Duration
	if !a.mixed() && !b.mixed() {
		lost = max(a.listed[b.id].lost, b.listed[a.id].lost)
	}
	already := lost == 0 && a.listed[b.id].first == 1 && b.listed[a.id].first == 1
	switch {
	case !ab:
		return p.judgeDeaf(ba)
	case !ba:
		return p.swapped().judgeDeaf(ab)
	case a.hello.DR != 0 && b.hello.DR != 0 && !a.designated() && !b.designated():
		return verdict{state: "2-Way", remark: "as it should be: neither is DR or Backup"}
	case p.exchangedAfter(lost) || p.swapped().exchangedAfter(lost):
		return p.judgeExchange()
	case already && (a.hello.Priority|b.hello.Priority != 0 || a.hello.Mask == 0):
		return verdict{state: stateFull, remark: "presumably: they were neighbours already, and no exchange is being tried"}
	case min(a.flooded, b.flooded) > max(lost, a.listed[b.id].since, b.listed[a.id].since):
		return verdict{state: stateFull, remark: "presumably: both flood, but their exchange was not captured"}
	case a.hello.Priority|b.hello.Priority != 0 || a.hello.Mask == 0:
	case already && a.hello.Mask >= codec.MaskOf(30): // some routers give such links priority 0
		return verdict{state: stateUnknown, remark: "both have priority 0: Full if the link is point-to-point, and otherwise without a DR"}
	case already || p.steadyFor() > seconds(a.hello.HelloInterval):
		return failure("2-Way", findingNoDR, "both have priority 0, so if the link needs a DR there is none")
	}
	return verdict{state: "2-Way", remark: "no database exchange had begun"}
}

func (p pair) exchangedAfter(t time.Duration) bool {
	return p.exchange() != nil && p.exchange().at >= t
}

// twoWaySince returns since when each has listed the other, or Never.
func (p pair) twoWaySince() time.Duration { return max(p.listsSince(), p.swapped().listsSince()) }

// steadyFor returns how long both have listed each other and kept their DRs.
func (p pair) steadyFor() time.Duration {
	return min(p.a.helloAt, p.b.helloAt) - max(p.twoWaySince(), p.a.drSince, p.b.drSince)
}

// wait is the longest that a router on a LAN names no DR (§9.4). BIRD counts it in Hellos.
func (s *speaker) wait() time.Duration {
	return max(seconds(s.hello.DeadInterval), 4*seconds(s.hello.HelloInterval))
}

// electsNone reports whether b names a DR and a does not, though a cannot still be waiting to:
// it has had the time, or has done what a waiting router does not.
func (p pair) electsNone() bool {
	a := p.a
	if a.hello.DR|a.hello.BDR != 0 || p.b.hello.DR == 0 || p.twoWaySince() == lsdb.Never {
		return false
	}
	from, active := max(a.drSince, p.listsSince()), a.flooded
	if x := p.exchange(); x != nil && x.at < a.helloAt {
		active = max(active, x.at)
	}
	return a.helloAt-from > a.wait() || from < active && active < a.helloAt
}

// crowded reports whether a multicasts its Database Descriptions, as on a point-to-point link,
// in a subnet with b and a third router.
func (p pair) crowded() bool {
	a := p.a
	if a.exchanges[ospf.AllSPFRouters] == nil || a.elects || !p.covers() {
		return false
	}
	for _, c := range a.segment.ordered {
		if c.addr != a.addr && c.addr != p.b.addr && c.area == a.area && c.alive() && c.since < min(a.helloAt, p.b.helloAt) && (pair{a, c}).covers() {
			return true
		}
	}
	return false
}

// judgeDeaf explains why a does not list b.
func (p pair) judgeDeaf(isHeard bool) verdict {
	a, b, state := p.a, p.b, "Down"
	if isHeard {
		state = "Init"
	}
	// A Hello that was sent as a link came back, or as its router stopped, shows no fault.
	switch answerable := max(b.since, a.since+time.Second/2); {
	case a.helloAt-answerable < time.Second:
		return verdict{state: state, remark: fmt.Sprintf("%v had yet to answer the first Hello of %v", a.id, b.id)}
	case p.everListed() && a.hellos-a.listed[b.id].last < 2:
		return verdict{state: state, remark: fmt.Sprintf("the last Hello of %v no longer lists %v", a.id, b.id)}
	case p.everListed():
		return failure(state, findingOneWayHellos, "%v stopped listing %v after %.1fs", a.id, b.id, a.listed[b.id].at.Seconds())
	}
	reason := fmt.Sprintf("%v never lists %v, so it does not get or accept its Hellos", a.id, b.id)
	if a.authType >= codec.AuthDigest {
		reason += "; their keys may differ"
	}
	if a.ttl == 255 && b.ttl < 255 {
		reason += fmt.Sprintf("; it may want a TTL of 255, and gets %d", b.ttl)
	}
	if a.helloTo.IsMulticast() != b.helloTo.IsMulticast() {
		reason += "; only one of them multicasts, so their network types may differ"
	}
	return failure(state, findingOneWayHellos, "%s", reason)
}

func areaType(o codec.Options) ospf.AreaType {
	switch {
	case o&codec.OptionNP != 0:
		return ospf.NSSA
	case o&codec.OptionE == 0:
		return ospf.Stub
	}
	return ospf.Normal
}

// mismatches lists the settings for which a Hello is refused (§8.2, §10.5). Some
// may differ between routers that do hear each other, such as on a point-to-point link.
func (p pair) mismatches(twoWay bool) (list faults) {
	a, b := p.a, p.b
	if a.id == b.id {
		list.add(findingRouterID, "both have the same router ID")
	}
	list.differ(findingArea, "area", a.area, b.area)
	list.differ(findingAreaType, "area type", areaType(a.hello.Options), areaType(b.hello.Options))
	list.differ(findingHelloInterval, "hello interval", seconds(a.hello.HelloInterval), seconds(b.hello.HelloInterval))
	list.differ(findingDeadInterval, "dead interval", seconds(a.hello.DeadInterval), seconds(b.hello.DeadInterval))
	list.differ(findingAuthMismatch, "authentication", a.authType, b.authType)
	if a.authType == codec.AuthSimple && b.authType == codec.AuthSimple && a.password != b.password {
		list.add(findingAuthMismatch, "their passwords differ")
	}
	if twoWay {
		return list
	}
	if a.authType >= codec.AuthDigest && a.authType == b.authType {
		list.differ(findingAuthMismatch, "key ID", a.keyID, b.keyID)
		list.differ(findingAuthMismatch, "digest length", a.digestLen, b.digestLen)
		if a.forged != b.forged {
			list.add(findingAuthMismatch, "their keys differ: the given key fits only one of them")
		}
	}
	if a.hello.Mask != 0 && b.hello.Mask != 0 {
		if list.differ(findingMask, "mask", a.hello.Mask, b.hello.Mask); !p.covers() && !p.swapped().covers() {
			list.add(findingSubnet, "they are in different subnets")
		}
	}
	return list
}

// judgeExchange needs at least one side of an exchange.
func (p pair) judgeExchange() verdict {
	x, y := p.exchange(), p.swapped().exchange()
	switch {
	case x == nil:
		return p.swapped().judgeExchange()
	case p.awaitsElection():
		return verdict{state: "ExStart", remark: fmt.Sprintf("%v was still waiting to elect a DR", p.b.id)}
	case p.swapped().awaitsElection():
		return p.swapped().judgeExchange()
	case y == nil && !p.ignored(x, 1):
		return verdict{state: "ExStart", remark: fmt.Sprintf("%v had yet to answer a Database Description of %v", p.b.id, p.a.id)}
	case y == nil:
		return failure("ExStart", findingExchange, "%v does not answer the Database Descriptions of %v", p.b.id, p.a.id)
	}
	state := "Exchange"
	switch {
	case p.a.mixed() && x == p.a.exchanges[ospf.AllSPFRouters]:
		if x.starting() || y.starting() {
			return verdict{state: stateUnknown, remark: "one has an unfinished exchange, and the capture does not say on which link"}
		}
		return verdict{state: stateFull, remark: "presumably: the capture does not tell their unnumbered links apart"}
	case x.starting() || y.starting():
		state = "ExStart"
	case (x.dd.Flags|y.dd.Flags)&codec.DDMore == 0 && x.dd.Sequence == y.dd.Sequence:
		state = stateFull
	}
	switch {
	case state != stateFull && x.dd.MTU != y.dd.MTU && x.dd.MTU != 0 && y.dd.MTU != 0:
		return failure(state, findingMTU, "MTU %d against %d", x.dd.MTU, y.dd.MTU)
	case p.restarts(x) || p.restarts(y):
		return failure(state, findingRestarts, "they keep starting their exchange again, though they hear each other: a request cannot be met, or a Database Description is out of sequence")
	case state != stateFull && (p.ignored(x, 2) || p.ignored(y, 2)):
		return failure(state, findingExchange, "a Database Description was repeated %d times without an answer: unicast or large packets may not get through", max(x.repeats, y.repeats))
	case state != stateFull:
		return verdict{state: state, remark: "the capture ends during the exchange"}
	}
	return p.judgeLoading(x, y)
}

// awaitsElection reports whether a has begun an exchange that b must not join yet (§9.4).
func (p pair) awaitsElection() bool {
	x, y, b := p.exchange(), p.swapped().exchange(), p.b
	return x != nil && x.starting() && (y == nil || y.at < b.drSince) && p.a.elects && b.hellos > 0 && b.hello.DR == 0 && b.helloAt-b.drSince <= b.wait()
}

// ignored reports whether a Database Description was repeated so often, and again after both were ready for it.
func (p pair) ignored(x *exchange, repeats int) bool {
	ready := max(p.a.drSince, p.b.drSince, p.a.listed[p.b.id].run, p.b.listed[p.a.id].run)
	return x.repeats >= repeats && x.at-ready > ospf.DefaultTimers().RetransmitInterval
}

// judgeLoading goes by whether a request is repeated, since an LSA may come by another link instead,
// and one that was captured may not have arrived.
func (p pair) judgeLoading(sides ...*exchange) verdict {
	for _, x := range sides {
		switch {
		case !p.a.goesOn(x.askedAt):
		case x.reasked > 1 && x.unanswered > 0:
			return failure("Loading", findingLoading, "%s never came", quantity(x.unanswered, "requested LSA"))
		case x.reasked > 1 && p.a.segment.last-x.askedAt < 2*ospf.DefaultTimers().RetransmitInterval:
			return failure("Loading", findingLoading, "%v keeps being requested, though it is sent: large packets may not get through", x.asked)
		case x.unanswered > 0:
			return verdict{state: "Loading", remark: fmt.Sprintf("the capture ends before %s came", quantity(x.unanswered, "requested LSA"))}
		}
	}
	return verdict{state: stateFull}
}

// restarts reports whether one side has lately begun several exchanges without losing the other's Hellos (§10.6, §10.7).
func (p pair) restarts(x *exchange) bool {
	const lately = 2 * time.Minute
	return x.starts > len(x.began) && x.began[0] > max(p.twoWaySince(), p.a.drSince, p.b.drSince, p.a.segment.last-lately)
}
