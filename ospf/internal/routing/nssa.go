package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// translatorStability is RFC 3101's TranslatorStabilityInterval.
const translatorStability = 40 * time.Second

// translator is the NSSATranslatorState of an area.
type translator struct {
	active bool
	// stopAt is when a deposed translator stops, or zero.
	stopAt time.Duration
}

// TranslatorDue returns when [Table.Translate] must next be called, calculations aside.
func (t *Table) TranslatorDue() time.Duration {
	next := lsdb.Never
	for _, a := range t.areas {
		if a.translator.stopAt > 0 {
			next = min(next, a.translator.stopAt)
		}
	}
	return next
}

// electTranslator is RFC 3101 §3.1.
func (t *Table) electTranslator(a *area, now time.Duration) {
	if a.Type != site.NSSA {
		return
	}
	elected := true
	for id := range a.asbrs {
		_, border := a.routeTo(id, codec.FlagB)
		_, always := a.routeTo(id, codec.FlagNt)
		if border && (always || id > t.site.ID) && t.routeToASBR(id).hops != nil {
			elected = false
		}
	}
	switch state := &a.translator; {
	case !t.site.Border:
		*state = translator{}
	case elected || a.AlwaysTranslate:
		*state = translator{active: true}
	case state.active && state.stopAt == 0:
		state.stopAt = now + translatorStability
	}
}

// RivalsType7 reports whether an AS-external-LSA, which may be nil, has a say in what we translate.
func (t *Table) RivalsType7(in *lsdb.Instance) bool {
	p, ok := t.usable(in)
	return ok && slices.ContainsFunc(t.rivals[p], source.propagates)
}

// Translate returns the AS-external-LSAs to make of type-7 LSAs (RFC 3101 §3.2 and §3.3).
func (t *Table) Translate(now time.Duration) (translated map[lsdb.Prefix]codec.External) {
	for _, a := range t.areas {
		if state := &a.translator; state.stopAt > 0 && state.stopAt <= now {
			*state = translator{}
		}
		if a.translator.active {
			if translated == nil {
				translated = map[lsdb.Prefix]codec.External{}
			}
			t.translateArea(a, translated)
		}
	}
	return translated
}

func (t *Table) translateArea(a *area, translated map[lsdb.Prefix]codec.External) {
	members := map[*site.Range][]externalPath{}
	for p := range t.rivals {
		best := t.bestExternal(p, t.externals.Get(p))
		if t.internal.has(p) || best.nssa != a || !best.propagates() || best.Forward == 0 { // step 1
			continue
		}
		if rg := rangeFor(a.ExternalRanges, p); rg == nil {
			translated[p] = best.External // step 2
		} else if !rg.Hide {
			members[rg] = append(members[rg], best)
		}
	}
	for rg, paths := range members {
		translated[lsdb.FromNetip(rg.Prefix)] = aggregate(rg, paths)
	}
}

// aggregate is step 3.
func aggregate(rg *site.Range, paths []externalPath) codec.External {
	e := codec.External{Mask: codec.MaskOf(rg.Prefix.Bits()), Tag: rg.Tag}
	if len(paths) == 1 && paths[0].Mask == e.Mask {
		return paths[0].External
	}
	var type1, type2 uint64
	for _, path := range paths {
		if path.Type2 {
			e.Type2, type2 = true, max(type2, uint64(path.Metric)+1)
		} else {
			type1 = max(type1, path.cost)
		}
	}
	e.Metric = uint32(min(cmp.Or(uint64(rg.Cost), type2, type1), codec.LSInfinity-1))
	return e
}
