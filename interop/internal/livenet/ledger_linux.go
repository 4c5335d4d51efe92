package livenet

// flows is the number of source ports that each pair's probes take in turn, so
// that the kernels hash them to different next hops.
const flows = 4

// An Outage is a run of one pair's probes that begins and ends with a lost one, and
// in which never all flows got through in a row. So it lasts while any path is bad.
type Outage struct {
	// From and To are the indices of the routers.
	From, To int
	// Probes is the length of the run: 0 for no outage.
	Probes int
	// Skipped counts the pair's further probes that were due in the run, but not sent.
	Skipped int
}

// Losses are what a [Stream] saw.
type Losses struct {
	// Sent and Lost count probes. Skipped ones were due, but the machine was too busy.
	Sent, Lost, Skipped int64
	// ByEvent holds the longest outage that began between each event and the next.
	ByEvent []Outage
}

// A fate is what has become of a probe.
type fate uint8

const (
	excused fate = iota // no path joins the pair
	skipped
	missing
	arrived
)

// A volley is the probes from all routers to one.
type volley struct {
	target int
	// slot counts intervals since the stream began, and event is the latest by then.
	slot, event int
	// fates is by source.
	fates []fate
}

// A ledger finds the outages in the fates of probes.
type ledger struct {
	Losses
	// streaks is by target and source.
	streaks [][]streak
}

// A streak is a pair's outage that may yet grow.
type streak struct {
	// probes counts those sent since it began, and healthy those since the last loss.
	probes, healthy int
	slot, event     int
}

func newLedger(routers int) *ledger {
	l := &ledger{streaks: make([][]streak, routers)}
	for target := range l.streaks {
		l.streaks[target] = make([]streak, routers)
	}
	return l
}

// addEvent makes room for one more event's outage, and returns its index.
func (l *ledger) addEvent() int {
	l.ByEvent = append(l.ByEvent, Outage{})
	return len(l.ByEvent) - 1
}

// enter takes a volley whose missing probes are lost. Volleys come in the order sent.
func (l *ledger) enter(v volley) {
	for source, fate := range v.fates {
		s := &l.streaks[v.target][source]
		switch fate {
		case excused:
			*s = streak{}
		case skipped:
			l.Skipped++
		case arrived:
			l.Sent++
			if s.probes == 0 {
				continue
			}
			if s.probes, s.healthy = s.probes+1, s.healthy+1; s.healthy == flows {
				*s = streak{}
			}
		case missing:
			l.Sent++
			l.Lost++
			if s.probes == 0 {
				s.slot, s.event = v.slot, v.event
			}
			s.probes, s.healthy = s.probes+1, 0
			if longest := &l.ByEvent[s.event]; s.probes > longest.Probes {
				*longest = Outage{From: source, To: v.target, Probes: s.probes, Skipped: v.slot - s.slot + 1 - s.probes}
			}
		}
	}
}
