package script

import (
	"bytes"
	"cmp"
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

var (
	relayed = []codec.LSType{codec.TypeSummary, codec.TypeASBRSummary, codec.TypeExternal, codec.TypeNSSA}
	aged    = append([]codec.LSType{codec.TypeRouter, codec.TypeNetwork}, relayed...)
)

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

func (k scopedKey) compare(other scopedKey) int {
	if k == other {
		return 0
	}
	return cmp.Or(cmp.Compare(k.scope, other.scope), k.Compare(other.LSAKey), cmp.Compare(k.mask, other.mask))
}

// A database is in order of its keys.
type database []held

type held struct {
	key scopedKey
	lsa codec.LSA
}

// contents returns a router's live LSAs of the relayed types.
func (w *world) contents(k int) (all database) {
	for e := range w.Router(k).DatabaseSnapshot(relayed...) {
		if e.LSA.Header().Seconds() < codec.MaxAge {
			all = append(all, held{keyOf(e), e.LSA})
		}
	}
	slices.SortStableFunc(all, func(a, b held) int { return a.key.compare(b.key) })
	return all
}

// A version changes whenever a router's database may have, but for its ages.
type version struct {
	router     *ospf.Router
	generation uint64
}

func (w *world) version(k int) version {
	r := w.Router(k)
	if r == nil {
		return version{}
	}
	_, generation := r.Progress()
	return version{r, generation}
}

// A reading is what the checks last saw of a router's database. Most events leave most databases alone.
type reading struct {
	contents   database
	contentsOf version
	// No LSA of youngOf is too old before youngUntil.
	youngOf    version
	youngUntil time.Duration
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
	for len(a)+len(b) > 0 {
		var odd []held
		switch {
		case len(a) > 0 && len(b) > 0 && a[0].key == b[0].key:
			if !bytes.Equal(a[0].lsa.Body(), b[0].lsa.Body()) {
				odd = []held{a[0], b[0]}
			}
			a, b = a[1:], b[1:]
		case len(b) == 0 || len(a) > 0 && a[0].key.compare(b[0].key) < 0:
			odd, a = a[:1], a[1:]
		default:
			odd, b = b[:1], b[1:]
		}
		for _, one := range odd {
			if one.lsa.Header().Seconds() < codec.MaxAge-60 && counts(one.key) {
				return one.key, true
			}
		}
	}
	return scopedKey{}, false
}

// checkNeighborsAgree holds a settled state against what flooding guarantees.
func (w *world) checkNeighborsAgree() {
	for k := range w.readings {
		if seen, now := &w.readings[k], w.version(k); seen.contentsOf != now && now.router != nil {
			seen.contents, seen.contentsOf = w.contents(k), now
		}
	}
	for k, name := range w.topology.Routers {
		w.Truth.EachNeighbor(k, func(link, far, _ int) {
			if far < k || w.Router(k) == nil || w.Router(far) == nil {
				return
			}
			counts := func(key scopedKey) bool { return w.floods(link, key.scope) }
			if _, found := difference(w.readings[k].contents, w.readings[far].contents, counts); !found {
				return
			}
			if key, found := difference(w.contents(k), w.contents(far), counts); found { // with their present ages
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
	const (
		oldest = 50 * 60
		// A router gives ages as of its last input, which is well within this.
		lag = 10 * time.Minute
	)
	for at, name := range w.topology.Routers {
		seen, now := &w.readings[at], w.version(at)
		if now.router == nil || seen.youngOf == now && w.Now() < seen.youngUntil {
			continue
		}
		joined, most := w.sources(at), 0
		for e := range now.router.DatabaseSnapshot(aged...) {
			age := e.LSA.Header().Seconds()
			if most = max(most, age); age > oldest && age < codec.MaxAge && joined(keyOf(e)) {
				panic(fmt.Sprintf("at %v, %s's copy of %v is %d s old", w.Now(), name, e.LSA.Key(), age))
			}
		}
		seen.youngOf, seen.youngUntil = now, w.Now()+time.Duration(oldest-most)*time.Second-lag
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
	seen := make([]version, len(w.routers))
	for taken := time.Duration(0); taken < time.Minute; taken = w.Now() - began {
		for k := range w.spread {
			now := w.version(k)
			if w.spread[k] != never || now.router == nil || now == seen[k] {
				continue
			}
			if seen[k] = now; slices.ContainsFunc(now.router.Database(codec.TypeExternal), isIt) {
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
