package frr

import (
	"cmp"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// A profile holds BFD timers. Those that are zero have FRR's defaults, which are ours.
type profile struct {
	receive, transmit, multiplier int64
	definition
}

// usualBFDInterval is in milliseconds.
const usualBFDInterval = 300

var (
	bfdCommands = []command{
		{measured, "[no] profile NAME", (*config).openProfile},
		{measured, "peer WORD ...", opens(peerNode)},
	}
	profileCommands = []command{
		{measured, "<<receive-interval|transmit-interval> (10-60000)|detect-multiplier (2-255)>", (*config).setProfile},
		{later, "no <<receive-interval|transmit-interval> [(10-60000)]|detect-multiplier [(2-255)]>", (*config).setProfile},
		{measured, "[no] <echo-mode|passive-mode|shutdown|echo WORD ...|echo-interval WORD|minimum-ttl ...>", unsupported},
	}
	peerCommands = []command{{measured, "[no] profile NAME", notOSPF}}
)

func (c *config) openProfile(l *line) {
	if l.no() {
		delete(c.profiles, l.Last().Text)
		return
	}
	c.enter(profileNode)
	c.profile = c.profiles.at(l.Last().Text)
	c.profile.add(l)
}

func (c *config) setProfile(l *line) {
	p := c.profile
	p.add(l)
	for keyword, field := range map[string]*int64{"receive-interval": &p.receive, "transmit-interval": &p.transmit, "detect-multiplier": &p.multiplier} {
		if l.Has(keyword) {
			*field = setting(l, l.Last().Number(), 0)
		}
	}
}

func (k *link) setBFD(l *line) {
	switch {
	case l.Has("profile") && k.bfd == nil:
		if !l.no() {
			l.refuse(`"ip ospf bfd" must come first`)
		}
	case l.Has("profile"):
		k.bfd = l
	case l.no():
		k.bfd = nil
	default:
		if k.bfd = cmp.Or(k.bfd, l); l.Has("(2-255)") {
			l.listed = "BFD is on, but with default timers"
		}
	}
}

// bfdTimers returns those that a link's line asks for, or nil without a line.
func (c *config) bfdTimers(l *line) *bfd.Timers {
	if l == nil {
		return nil
	}
	if l.no() || !l.Has("profile") {
		return &bfd.Timers{}
	}
	p := c.profiles[l.Get("NAME").Text]
	if p == nil {
		l.listed = "the profile is not defined, so BFD has default timers"
		return &bfd.Timers{}
	}
	p.use()
	receive, transmit := cmp.Or(p.receive, usualBFDInterval), cmp.Or(p.transmit, usualBFDInterval)
	if receive != transmit {
		c.note(importer.Note{Reason: "BFD has one interval for both directions, which is the longer of a profile's two"})
	}
	return &bfd.Timers{Interval: milliseconds(max(receive, transmit)), Multiplier: int(p.multiplier)}
}
