package script

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
)

// Play runs a script, and returns the number of states checked. If trace is not nil it
// gets every event of every router, and their explanations of a fault.
//
// It also runs with plain flooding if the script asks for a comparison, or has several
// areas, where what OSPF should reach depends on more than the links.
func Play(script string, trace io.Writer) (checks int, err error) {
	return play(script, role{trace: trace})
}

// Transcribe is [Play], and writes every packet with its time. On the long way, the routers
// and the network do all the work that they would otherwise know to be needless.
func Transcribe(script string, to io.Writer, longWay bool) (checks int, err error) {
	return play(script, role{transcript: to, longWay: longWay})
}

func play(script string, as role) (checks int, err error) {
	var at line
	var w, twin *world
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("line %d %v: %v", at.number, at.words, fault)
		}
	}()
	d, lines := &description{}, append(parse(script), line{words: []string{"settle"}})
	uses := func(verb string) bool {
		return slices.ContainsFunc(lines, func(l line) bool { return l.words[0] == verb })
	}
	var past []line
	for _, at = range lines {
		if w == nil && d.declare(at) {
			continue
		}
		if w == nil {
			as.counting = uses("expect")
			w = newWorld(d, as).converge()
			if !d.afresh && (!d.singleArea() || d.exact || d.brief > 0 || uses("spread")) {
				as.counting, as.flooding = false, true
				twin = newWorld(d, as).converge()
				w.RunUntil(twin.Now()) // so that events meet the same Hellos
				twin.RunUntil(w.Now())
			}
		}
		if at.words[0] == "mark" {
			w.compareOutages(twin, at.words[1:]...)
		}
		if w.do(at); twin != nil {
			twin.do(at)
		}
		switch past = append(past, at); {
		case at.words[0] == "settle" && d.afresh:
			w.compareAfresh(past)
		case at.words[0] == "settle" && twin != nil:
			w.compare(twin)
		case at.words[0] == "spread":
			w.compareSpread(twin, must(time.ParseDuration(at.words[3])))
		}
	}
	w.compareOutages(twin)
	return w.checks, nil
}

func (w *world) compare(flooding *world) {
	w.compareWith(flooding)
	w.compareTables(flooding)
	w.compareDatabases(flooding)
}

// lasting holds the statements whose effect outlasts them, but for those that start and stop routers.
var lasting = strings.Fields("down up cost mute unmute plug unplug set border area port renumber virtual unvirtual")

// compareAfresh holds a settled state against plain OSPF that has no past: what routers
// do must follow from their present links and settings alone.
func (w *world) compareAfresh(past []line) {
	fresh := newWorld(w.description, role{flooding: true, timeless: true})
	for k := range w.routers {
		fresh.Apply(events.Event{Kind: events.RouterDown, Router: k})
	}
	for _, l := range past {
		if slices.Contains(lasting, l.words[0]) {
			fresh.do(l)
		}
	}
	for k := range w.routers {
		if w.Truth.Running(k) {
			fresh.Apply(events.Event{Kind: events.RouterUp, Router: k})
		}
	}
	fresh.outlast()
	w.outlast()
	w.compare(fresh)
	w.compareForwarding(fresh)
}

// outlast settles, and waits for what a network at rest may have yet to end: a stub router's start.
func (w *world) outlast() {
	w.settle()
	w.RunUntil(slices.Max(w.repelsUntil))
	w.settle()
}
