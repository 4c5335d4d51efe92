package routing

import "github.com/ospfxl/ospfxl/codec"

// An exit is where external routes leave the AS: an ASBR or a forwarding address.
type exit struct {
	key    exitKey
	number exitNumber
	route
	users int
	// moved is set during a calculation that changed the next hops.
	moved bool
}

type exitKey struct {
	asbr, forward codec.ID
	nssa          *area
}

// An exitNumber names an exit in half a word. Zero is none.
type exitNumber uint32

// exits holds those that some LSA uses. The zero value is empty.
type exits struct {
	byKey    map[exitKey]*exit
	numbered []*exit
	vacant   []exitNumber
	// latest was the last to be found, since most routes share a few.
	latest *exit
}

// find returns an exit, or nil.
func (xs *exits) find(key exitKey) *exit {
	if xs.latest == nil || xs.latest.key != key {
		xs.latest = xs.byKey[key]
	}
	return xs.latest
}

// add returns a new exit, which has no users yet.
func (xs *exits) add(key exitKey, rt route) *exit {
	if xs.byKey == nil {
		xs.byKey, xs.numbered = map[exitKey]*exit{}, []*exit{nil}
	}
	x := &exit{key: key, route: rt, number: exitNumber(len(xs.numbered))}
	if last := len(xs.vacant) - 1; last >= 0 {
		x.number, xs.vacant = xs.vacant[last], xs.vacant[:last]
	} else {
		xs.numbered = append(xs.numbered, nil)
	}
	xs.byKey[key], xs.numbered[x.number] = x, x
	return x
}

// release takes one user from an exit, which goes with its last.
func (xs *exits) release(key exitKey) {
	x := xs.find(key)
	if x.users--; x.users == 0 {
		delete(xs.byKey, key)
		xs.numbered[x.number], xs.vacant, xs.latest = nil, append(xs.vacant, x.number), nil
	}
}
