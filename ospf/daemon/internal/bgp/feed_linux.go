package bgp

import (
	"maps"
	"slices"
)

// A feed remembers which link-state objects the speaker has been given.
//
// A collector built on GoBGP v3 files an object under a name that leaves out the
// area of a link or prefix. Of two objects with one name, it would lose both with
// either. So a name belongs to one object for as long as that is true, and only
// then passes to the next, lowest area first.
type feed struct {
	sent  map[string]sentObject // by NLRI
	names map[string]bool
	// omitted counts the objects that wait for a name, or that have none.
	omitted int
}

type sentObject struct{ name, attribute string }

// A linkStateSink takes a feed's changes.
type linkStateSink interface {
	AnnounceObject(nlri, attribute string)
	WithdrawObject(nlri string)
}

func newFeed() *feed { return &feed{sent: map[string]sentObject{}, names: map[string]bool{}} }

// nameOf returns what such a collector tells an NLRI from others by. The prefix
// 0.0.0.0/0 has no name: the collector takes it for malformed.
func nameOf(nlri string) (name string, ok bool) {
	if nlri[1] == nlriNode {
		return nlri, true
	}
	name = nlri[:2]
	for kind, descriptor := range tlvs(nlri[nlriHeaderLen:]) {
		switch {
		case kind == tlvReachability && descriptor[tlvHeaderLen] == 0:
			return "", false
		case kind == tlvLocalNode, kind == tlvRemoteNode:
			for kind, part := range tlvs(descriptor[tlvHeaderLen:]) {
				if kind == tlvRouterID {
					name += part
				}
			}
		default:
			name += descriptor
		}
	}
	return name, true
}

// sync makes the sink hold want. In the order of their bytes, nodes are
// announced before their links and prefixes, and withdrawn after them.
func (f *feed) sync(want objects, sink linkStateSink) {
	for _, nlri := range slices.Backward(slices.Sorted(maps.Keys(f.sent))) {
		if _, ok := want[nlri]; !ok {
			sink.WithdrawObject(nlri)
			delete(f.names, f.sent[nlri].name)
			delete(f.sent, nlri)
		}
	}
	f.omitted = 0
	for _, nlri := range slices.Sorted(maps.Keys(want)) {
		object, known := f.sent[nlri]
		if known && object.attribute == want[nlri] {
			continue
		}
		if !known {
			var ok bool
			if object.name, ok = nameOf(nlri); !ok || f.names[object.name] {
				f.omitted++
				continue
			}
		}
		object.attribute = want[nlri]
		sink.AnnounceObject(nlri, object.attribute)
		f.sent[nlri], f.names[object.name] = object, true
	}
}

func (f *feed) status() FeedStatus {
	var count [nlriPrefix + 1]int
	for nlri := range f.sent {
		count[nlri[1]]++ // the low byte of its type
	}
	return FeedStatus{Nodes: count[nlriNode], Links: count[nlriLink], Prefixes: count[nlriPrefix], Omitted: f.omitted}
}
