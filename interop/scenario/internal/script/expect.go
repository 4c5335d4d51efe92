package script

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
)

func (w *world) expect(what string, args []string) {
	var got, want string
	switch what {
	case "route":
		var via []string
		for _, hop := range w.Tables(w.router(args[0]), w.router(args[1])) {
			via = append(via, w.topology.Routers[hop.Router])
		}
		slices.Sort(via)
		got, want = fmt.Sprint(via), fmt.Sprint(args[3:])
	case "current", "stale":
		at, of := w.router(args[0]), w.router(args[1])
		if got, want = "stale", what; w.routerLSA(at, of).Header().Sequence == w.routerLSA(of, of).Header().Sequence {
			got = "current"
		}
	case "do-not-age", "ageing":
		k := w.router(args[0])
		if got, want = "ageing", what; w.routerLSA(k, k).Header().Age&codec.DoNotAge != 0 {
			got = "do-not-age"
		}
	case "copies":
		got, want = fmt.Sprint(w.copiesSent()-w.copies), args[0]
		w.copies = w.copiesSent()
	case "at-most":
		if copies := w.copiesSent() - w.copies; copies > int64(must(strconv.Atoi(args[0]))) {
			got, want = fmt.Sprint(copies, " copies"), "at most "+args[0]
		}
		w.copies = w.copiesSent()
	case "parent", "root", "adrift", "refreshes":
		got, want = w.describeTree(what, w.router(args[0])), strings.Join(args[1:], " ")
	case "agreement":
		w.checkNeighborsAgree()
	case "loop-free":
		for _, d := range w.destinations() {
			if source := slices.IndexFunc(w.walk(d), func(f forward.Fate) bool { return f.Loops }); source >= 0 {
				w.fail("a loop", source, d)
			}
		}
	case "unmoved":
		got, want = fmt.Sprint(w.moves, " route changes"), "0 route changes"
	case "no-gap":
		got, want = fmt.Sprint(w.gaps, " moments without a route"), "0 moments without a route"
	default:
		panic("unknown expectation")
	}
	if got != want {
		panic(fmt.Sprintf("got %s, want %s", got, want))
	}
}

func (w *world) copiesSent() int64 { return w.meter.Total.Copies() }

func (w *world) routerLSA(at, of int) codec.LSA {
	for _, e := range w.Router(at).Database(codec.TypeRouter) {
		if e.LSA.Key().ID == plan.RouterID(of) {
			return e.LSA
		}
	}
	panic("no such LSA")
}
