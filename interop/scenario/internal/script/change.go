package script

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

func (w *world) edit(k int, change func(*ospf.Config)) {
	must(0, w.Reconfigure(k, func(cfg *ospf.Config) {
		change(cfg)
		w.admit(cfg)
	}))
}

// inTurn makes a change in steps, with the line's lag between them, as an operator
// goes from router to router. Meanwhile OSPF promises nothing, and nothing is checked.
func (w *world) inTurn(l line, steps int, step func(n int)) {
	defer func(was bool) { w.mismatched = was }(w.mismatched)
	w.mismatched = true
	for n := range steps {
		if n > 0 && !w.timeless {
			w.Run(l.duration("lag"))
		}
		step(n)
	}
}

// changePorts changes the ends of a link: those of the routers named, or else all.
func (w *world) changePorts(l line) {
	link, began, named := w.link(l.words[1]), w.Now(), l.words[2:]
	ports := slices.DeleteFunc(slices.Clone(w.Plan.ByLink[link]), func(p plan.Port) bool {
		return len(named) > 0 && !slices.Contains(named, w.topology.Routers[p.Router])
	})
	w.inTurn(l, len(ports), func(n int) {
		l, port := l.forEnd(n), ports[n]
		w.editPort(port, func(ic *ospf.InterfaceConfig) { applyPort(l, ic, began) })
		if l.option("mtu", &port.MTU, strconv.Atoi); port.MTU != ports[n].MTU {
			w.SetPort(port)
		}
	})
}

func (w *world) editPort(port plan.Port, change func(*ospf.InterfaceConfig)) {
	w.edit(port.Router, func(cfg *ospf.Config) {
		ic := &cfg.Interfaces[port.Number]
		change(ic)
		if ic.Neighbors = nil; ic.Type == ospf.NBMA {
			ic.Neighbors = staticNeighbors(w.Plan.ByLink[port.Link])
		}
		w.divided = w.divided || ic.Area != 0
	})
}

// renumber gives the ends of a link consecutive addresses.
func (w *world) renumber(l line) {
	ports, next := w.Plan.ByLink[w.link(l.words[1])], netip.MustParsePrefix(l.words[2])
	w.inTurn(l, len(ports), func(n int) {
		port := ports[n]
		port.Address, next = next, netip.PrefixFrom(next.Addr().Next(), next.Bits())
		if owner, taken := w.Plan.Owner(port.Link, port.Address.Addr()); taken && owner.Router != port.Router {
			w.sharedAddress = true
		}
		w.SetPort(port)
		for _, end := range ports {
			if w.Config(end.Router).Interfaces[end.Number].Type == ospf.NBMA {
				w.editPort(end, func(*ospf.InterfaceConfig) {})
			}
		}
	})
}

func (w *world) changeArea(l line) {
	a := l.areaConfig()
	w.inTurn(l, len(w.routers), func(k int) { w.edit(k, func(cfg *ospf.Config) { *areaIn(cfg, a.ID) = a }) })
}

func (w *world) changeVirtualLink(l line) {
	ends := []int{w.router(l.words[1]), w.router(l.words[2])}
	w.inTurn(l, len(ends), func(n int) {
		w.edit(ends[n], func(cfg *ospf.Config) {
			v := l.virtualLink(ends[1-n])
			cfg.VirtualLinks = slices.DeleteFunc(slices.Clone(cfg.VirtualLinks), func(other ospf.VirtualLinkConfig) bool {
				return other.Peer == v.Peer && other.TransitArea == v.TransitArea
			})
			if l.words[0] == "virtual" {
				cfg.VirtualLinks = append(cfg.VirtualLinks, v)
			}
		})
	})
}

// try makes a change of settings, and takes it back after a while. A router
// that has refused LSAs for its limit is then restarted, since it may lack them for good.
func (w *world) try(l line) {
	before, leeway, divided := make([]ospf.Config, len(w.routers)), w.leeway, w.divided
	for k := range before {
		before[k] = *w.Config(k)
	}
	w.mismatched = true
	w.do(line{l.number, l.words[2:], l.options})
	w.Run(must(time.ParseDuration(l.words[1])))
	for k, old := range before {
		limited := w.Config(k).MaxLSAs != old.MaxLSAs
		w.edit(k, func(cfg *ospf.Config) { *cfg = old })
		if r := w.Router(k); limited && r != nil && r.Counters().Drops[ospf.DropLSALimit] > 0 {
			w.Apply(events.Event{Kind: events.RouterDown, Router: k})
			w.Apply(events.Event{Kind: events.RouterUp, Router: k})
		}
	}
	w.mismatched, w.leeway.refuses, w.divided = false, leeway.refuses, divided
}

// onPort gives a running router an input that concerns its end of a link.
func (w *world) onPort(link, k int, input func(r *ospf.Router, now time.Duration, index int)) plan.Port {
	ports := w.Plan.ByLink[link]
	port := ports[slices.IndexFunc(ports, func(p plan.Port) bool { return p.Router == k })]
	w.Do(k, func(r *ospf.Router, now time.Duration) {
		all := r.Interfaces()
		input(r, now, all[slices.IndexFunc(all, func(s ospf.InterfaceStatus) bool { return s.Name == port.Name })].Index)
	})
	return port
}

// recreate deletes a router's device, and makes it again.
func (w *world) recreate(link, k int) { w.SetPort(w.onPort(link, k, (*ospf.Router).RemoveLink)) }

// loseNeighbors is a false alarm from BFD.
func (w *world) loseNeighbors(link, k int) {
	w.onPort(link, k, func(r *ospf.Router, now time.Duration, index int) {
		for _, far := range w.Plan.ByLink[link] {
			r.NeighborLost(now, index, far.Address.Addr())
		}
	})
}

// wrap brings a router to the last sequence number of its LSAs (§12.1.6), by handing it copies
// from an earlier life. Each comes from a neighbour that needs no key and has the same contents.
func (w *world) wrap(k int) {
	w.Do(k, func(r *ospf.Router, now time.Duration) {
		for _, n := range r.Neighbors() {
			far, _ := plan.RouterOf(n.RouterID, len(w.routers))
			ports := w.Config(k).Interfaces
			at := slices.IndexFunc(ports, func(ic ospf.InterfaceConfig) bool { return ic.Name == n.Interface })
			if at < 0 || len(ports[at].Keys) > 0 || n.State != "Full" || n.Unacknowledged > 0 || w.Router(far) == nil {
				continue
			}
			update := codec.Packet{Type: codec.PacketUpdate, RouterID: n.RouterID, AreaID: n.Area}
			theirs := ownLSAs(w.Router(far), k, n.Area)
			for _, lsa := range ownLSAs(r, k, n.Area) {
				h := lsa.Header()
				same := func(other codec.LSA) bool { return other.Key() == h.LSAKey && other.SameContents(lsa) }
				if h.Sequence < codec.MaxSequence-1 && slices.ContainsFunc(theirs, same) {
					h.Sequence = codec.MaxSequence - 1
					update.LSAs = append(update.LSAs, must(codec.NewLSA(h, lsa.Body())))
				}
			}
			r.Receive(now, n.Index, n.Address, n.Local, must(update.Append(nil)))
		}
	})
}

// ownLSAs returns a router's live copies of what router k originates into an area or the AS.
func ownLSAs(r *ospf.Router, k int, area codec.ID) (all []codec.LSA) {
	for e := range r.DatabaseSnapshot() {
		h := e.LSA.Header()
		if h.AdvRouter == plan.RouterID(k) && h.Seconds() < codec.MaxAge && e.Interface == "" && (e.Area == nil || *e.Area == area) {
			all = append(all, e.LSA)
		}
	}
	return all
}

// show asks a router for all that an operator can, which must fit into JSON.
func (w *world) show(k int) {
	r := w.Router(k)
	if r == nil {
		return
	}
	reports := []any{r.Interfaces(), r.Neighbors(), r.XL(), r.Counters(), r.DatabaseSize(), r.Explain(netip.Prefix{})}
	for _, d := range w.destinations() {
		reports = append(reports, r.Explain(netip.PrefixFrom(d.address, 32)))
	}
	must(json.Marshal(reports))
}
