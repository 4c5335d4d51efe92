package script

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

// everywhere stands for the AS among the areas.
const everywhere codec.ID = 1<<32 - 1

var relayed = []codec.LSType{codec.TypeSummary, codec.TypeASBRSummary, codec.TypeExternal, codec.TypeNSSA}

type scopedKey struct {
	scope codec.ID
	codec.LSAKey
	mask codec.ID
}

// keyOf names a summary or an external by its prefix, since Link State IDs depend on the order of events (Appendix E).
func keyOf(e ospf.DatabaseEntry) scopedKey {
	key := scopedKey{scope: everywhere, LSAKey: e.LSA.Key()}
	if e.Area != nil {
		key.scope = *e.Area
	}
	if key.Type > codec.TypeNetwork && key.Type != codec.TypeASBRSummary {
		key.mask = e.LSA.Summary().Mask
		key.ID &= key.mask
	}
	return key
}

type database map[scopedKey]codec.LSA

// contents returns a router's live LSAs of the relayed types.
func (w *world) contents(k int) database {
	all := database{}
	for e := range w.Router(k).DatabaseSnapshot(relayed...) {
		if e.LSA.Header().Seconds() < codec.MaxAge {
			all[keyOf(e)] = e.LSA
		}
	}
	return all
}

// floods reports whether a link carries the LSAs of a scope.
func (w *world) floods(link int, scope codec.ID) bool {
	port := w.Plan.ByLink[link][0]
	cfg := w.Config(port.Router)
	area := cfg.Interfaces[port.Number].Area
	return scope == area || scope == everywhere && !slices.ContainsFunc(cfg.Areas, func(a ospf.AreaConfig) bool { return a.ID == area && a.Type != ospf.Normal })
}

// sources returns a test for whether flooding joins a router to an LSA's originator now.
func (w *world) sources(at int) func(scopedKey) bool {
	byScope := map[codec.ID][]bool{}
	var visit func(scope codec.ID, k int)
	visit = func(scope codec.ID, k int) {
		byScope[scope][k] = true
		w.Truth.EachNeighbor(k, func(link, far, _ int) {
			if !byScope[scope][far] && w.floods(link, scope) {
				visit(scope, far)
			}
		})
	}
	return func(key scopedKey) bool {
		if byScope[key.scope] == nil {
			byScope[key.scope] = make([]bool, len(w.routers))
			visit(key.scope, at)
		}
		origin, _ := plan.RouterOf(key.AdvRouter, len(w.routers))
		return byScope[key.scope][origin]
	}
}

// difference returns an LSA that counts and on which two databases differ, if there is one.
// Copies expire some seconds apart, so one that is about to does not count.
func difference(a, b database, counts func(scopedKey) bool) (scopedKey, bool) {
	for _, pair := range [][2]database{{a, b}, {b, a}} {
		for key, lsa := range pair[0] {
			if other, has := pair[1][key]; (!has || !bytes.Equal(lsa.Body(), other.Body())) && lsa.Header().Seconds() < codec.MaxAge-60 && counts(key) {
				return key, true
			}
		}
	}
	return scopedKey{}, false
}

// checkNeighborsAgree holds a settled state against what flooding guarantees.
func (w *world) checkNeighborsAgree() {
	has := make([]database, len(w.routers))
	for k := range has {
		if w.Router(k) != nil {
			has[k] = w.contents(k)
		}
	}
	for k, name := range w.topology.Routers {
		w.Truth.EachNeighbor(k, func(link, far, _ int) {
			if far < k || has[k] == nil || has[far] == nil {
				return
			}
			if key, found := difference(has[k], has[far], func(key scopedKey) bool { return w.floods(link, key.scope) }); found {
				panic(fmt.Sprintf("at %v, %s and %s disagree on %v", w.Now(), name, w.topology.Routers[far], key.LSAKey))
			}
		})
	}
}

// compareDatabases holds the relayed LSAs against plain OSPF's. Those of a router that
// is cut off do not count, since when they age out depends on when they were refreshed.
// Nor do indication-LSAs, which border routers leave to whichever of them is first.
func (w *world) compareDatabases(flooding *world) {
	for k, name := range w.topology.Routers {
		if !w.exact || w.Router(k) == nil {
			continue
		}
		joined := w.sources(k)
		counts := func(key scopedKey) bool {
			return joined(key) && (key.Type != codec.TypeASBRSummary || key.ID != key.AdvRouter)
		}
		if key, found := difference(w.contents(k), flooding.contents(k), counts); found {
			panic(fmt.Sprintf("at %v, a database differs: %s's %v is not as with XL off", w.Now(), name, key.LSAKey))
		}
	}
}

// checkAges fails if a copy is well past the 45 minutes by which it must have been
// replaced, although flooding joins the router to its originator.
func (w *world) checkAges() {
	const oldest = 50 * 60
	for at, name := range w.topology.Routers {
		if w.Router(at) == nil {
			continue
		}
		joined := w.sources(at)
		for e := range w.Router(at).DatabaseSnapshot(append([]codec.LSType{codec.TypeRouter, codec.TypeNetwork}, relayed...)...) {
			if age := e.LSA.Header().Seconds(); age > oldest && age < codec.MaxAge && joined(keyOf(e)) {
				panic(fmt.Sprintf("at %v, %s's copy of %v is %d s old", w.Now(), name, e.LSA.Key(), age))
			}
		}
	}
}

// redistribute changes the description too, which a router reads when it starts.
func (w *world) redistribute(e external, on bool) {
	w.externals = slices.DeleteFunc(w.externals, func(other external) bool { return other.router == e.router && other.Prefix == e.Prefix })
	if on {
		w.externals = append(w.externals, e)
	}
	w.Do(e.router, func(r *ospf.Router, now time.Duration) {
		if on {
			must(0, r.Redistribute(now, e.External))
		} else {
			r.Withdraw(now, e.Prefix)
		}
	})
}

// timeNews announces a prefix and waits a minute. A router that never hears of it takes an hour.
func (w *world) timeNews(e external) {
	const never = time.Hour
	began := w.Now()
	isIt := func(entry ospf.DatabaseEntry) bool { return entry.LSA.Key().ID.Addr() == e.Prefix.Addr() }
	w.spread = slices.Repeat([]time.Duration{never}, len(w.routers))
	w.redistribute(e, true)
	for taken := time.Duration(0); taken < time.Minute; taken = w.Now() - began {
		for k := range w.spread {
			if w.spread[k] == never && w.Router(k) != nil && slices.ContainsFunc(w.Router(k).Database(codec.TypeExternal), isIt) {
				w.spread[k] = taken
			}
		}
		w.Run(max(taken/20, 2*time.Millisecond))
	}
}

func (w *world) compareSpread(flooding *world, margin time.Duration) {
	for k, taken := range w.spread {
		if taken > flooding.spread[k]+margin {
			panic(fmt.Sprintf("the news took %v to reach %s; with XL off, %v", taken, w.topology.Routers[k], flooding.spread[k]))
		}
	}
}

func (w *world) describeTree(what string, k int) string {
	status := w.Router(k).XL()
	var ids []codec.ID
	switch tree := status.Areas[0].Tree; what {
	case "adrift":
		return map[bool]string{true: "yes", false: "no"}[tree.Adrift != ""]
	case "root":
		ids = append(ids, tree.Root)
	case "parent":
		ids = append(ids, tree.Parent)
	default:
		for _, view := range status.Views {
			ids = append(ids, view.Relay.RefreshesFor...)
		}
	}
	var names []string
	for _, id := range ids {
		if other, ok := plan.RouterOf(id, len(w.routers)); ok {
			names = append(names, w.topology.Routers[other])
		}
	}
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, " ")
}
