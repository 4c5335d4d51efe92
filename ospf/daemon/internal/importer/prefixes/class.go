package prefixes

// A Class is a set of prefixes whose routes have the same attributes.
type Class[A comparable] struct {
	Set
	Attributes A
}

// Split returns the parts of a class inside and outside a set.
func (c Class[A]) Split(by Set) (inside, outside Class[A]) {
	return Class[A]{c.And(by), c.Attributes}, Class[A]{c.Without(by), c.Attributes}
}

// Merge joins the classes with equal attributes, and drops the empty ones.
func Merge[A comparable](classes []Class[A]) (merged []Class[A]) {
	sets := map[A][]Set{}
	for _, c := range classes {
		if c.Empty() {
			continue
		}
		if sets[c.Attributes] == nil {
			merged = append(merged, Class[A]{Attributes: c.Attributes})
		}
		sets[c.Attributes] = append(sets[c.Attributes], c.Set)
	}
	for i, c := range merged {
		merged[i].Set = Union(sets[c.Attributes])
	}
	return merged
}

// A Budget bounds the work on a config's filters, since a few lines can multiply
// into any number of steps. The zero value has spent nothing.
type Budget struct{ spent int }

// The budget, and the price of any step, in nodes of a set.
const budget, step = 50_000_000, 50

// Spend pays for one step on some sets, and reports whether the budget allowed it.
func (b *Budget) Spend(sets ...Set) bool {
	b.spent += step
	for _, s := range sets {
		b.spent += s.nodes
	}
	return !b.Exhausted()
}

// Exhausted reports whether a step has been refused.
func (b *Budget) Exhausted() bool { return b.spent > budget }
