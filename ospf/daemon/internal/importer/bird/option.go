package bird

import (
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

const unreadable = "import cannot work out what it says"

// An option reads what follows its keywords, and reports whether it could.
type option func(rest statement) bool

// options is by keywords.
type options map[string]option

// apply gives each statement to the option with most of its first words, or lists it.
func (c *config) apply(all []statement, known options) {
	const mostKeywords = 3
	for _, s := range all {
		n, words := min(len(s), mostKeywords), s[:min(len(s), mostKeywords)].words()
		for n > 0 && known[strings.Join(words[:n], " ")] == nil {
			n--
		}
		if n == 0 {
			c.list(s, importer.Unsupported)
			continue
		}
		outer := c.current
		if c.current = s; !known[strings.Join(words[:n], " ")](s[n:]) {
			c.list(s, unreadable)
		}
		c.current = outer
	}
}

// lists is an option that is never carried over.
func (c *config) lists(reason string) option {
	return func(statement) bool {
		c.list(c.current, reason)
		return true
	}
}

// noEffect is an option that makes no difference to ospfxl.
func noEffect(statement) bool { return true }

// always is an option that is carried over only if it says what ospfxl does anyway.
func (c *config) always(ours bool) option {
	return func(rest statement) bool {
		if theirs := !ours; !c.flag(&theirs)(rest) || theirs != ours {
			c.list(c.current, importer.Unsupported)
		}
		return true
	}
}

// choice is an option that its keywords alone set.
func choice[T any](to *T, value T) option {
	return func(rest statement) bool {
		*to = value
		return len(rest) == 0
	}
}

func (c *config) flag(to *bool) option {
	return func(rest statement) bool {
		switch {
		case len(rest) == 0, rest.starts("yes"), rest.starts("on"):
			*to = true
		case rest.starts("no"), rest.starts("off"):
			*to = false
		default:
			return c.integer(func(n uint32) { *to = n != 0 })(rest)
		}
		return len(rest) <= 1
	}
}

func (c *config) integer(set func(uint32)) option {
	return func(rest statement) bool {
		v, ok := c.constant(rest)
		if ok = ok && v.kind == integer; ok {
			set(v.number)
		}
		return ok
	}
}

func number[T int | uint32](c *config, to *T) option {
	return c.integer(func(n uint32) { *to = T(n) })
}

func (c *config) seconds(to *time.Duration) option {
	return c.integer(func(n uint32) { *to = time.Duration(n) * time.Second })
}

func (c *config) id(to *codec.ID) option {
	return func(rest statement) bool {
		v, ok := c.constant(rest)
		if ok = ok && (v.kind == integer || v.kind == address); ok {
			*to = codec.ID(v.number)
		}
		return ok
	}
}
