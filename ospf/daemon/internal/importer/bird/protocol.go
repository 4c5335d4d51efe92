package bird

import (
	"slices"
	"strconv"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// mostInherited bounds the statements of a template, which each heir repeats.
const mostInherited = 1000

type protocol struct {
	head       statement
	kind, name string
	// body starts with the statements of its template.
	body []statement
	// rest is the body without what all protocols have.
	rest     []statement
	disabled bool
	channel
}

// A channel joins a protocol to a table of IPv4 routes.
type channel struct {
	// present and other say whether the protocol has one, and one for something else.
	present, other bool
	table          string
	// imports and exports are whole statements, and nil for all and none.
	imports, exports statement
	// unknown holds its other statements.
	unknown []statement
}

func (c *config) addProtocol(s statement) {
	head, body := s.body()
	if len(head) < 2 {
		c.list(s, unreadable)
		return
	}
	p := &protocol{head: s, kind: head[1].text, channel: channel{table: "master4"}}
	words := head[2:]
	if words.starts("v3") {
		p.other = true
	}
	if words.starts("v2") || words.starts("v3") {
		words = words[1:]
	}
	if len(words) > 0 && !words.starts("from") {
		p.name, words = words[0].text, words[1:]
	}
	if len(words) > 0 {
		parent := c.named[words[len(words)-1].text]
		if parent == nil || len(parent.body) > mostInherited {
			c.list(s, "its template is missing, or too long")
			return
		}
		body = slices.Concat(parent.body, body)
	}
	if p.name == "" {
		c.unnamed[p.kind]++
		p.name = p.kind + strconv.Itoa(c.unnamed[p.kind])
	}
	if p.body, c.named[p.name] = body, p; s.starts("protocol") {
		c.readProtocol(p)
		c.protocols = append(c.protocols, p)
	}
}

func (c *config) readProtocol(p *protocol) {
	for _, s := range p.body {
		switch _, block := s.body(); {
		case !c.budget.Spend():
			return
		case s.starts("ipv4"):
			p.present = true
			p.readChannel(block)
		case s.starts("ipv6"):
			p.other = true
		case s.starts("disabled") && c.flag(&p.disabled)(s[1:]):
		case s.starts("vrf") && !s.starts("vrf default"):
			p.disabled = true
			c.list(p.head, "only the default VRF is carried over")
		case s.starts("description"), s.starts("vrf"):
		default:
			p.rest = append(p.rest, s)
		}
	}
}

func (ch *channel) readChannel(block []statement) {
	for _, s := range block {
		isFilter := len(s) > 1 && slices.ContainsFunc([]string{"all", "none", "filter", "where"}, s[1].is)
		switch {
		case s.starts("table") && len(s) == 2:
			ch.table = s[1].text
		case s.starts("import") && isFilter:
			ch.imports = s
		case s.starts("export") && isFilter:
			ch.exports = s
		default:
			ch.unknown = append(ch.unknown, s)
		}
	}
}

// applyTo reads the options of a protocol that matters to OSPF.
func (c *config) applyTo(p *protocol, known options) {
	c.apply(p.rest, known)
	c.apply(p.unknown, nil)
}

func (c *config) chooseOSPF() (chosen *protocol) {
	for _, p := range c.protocols {
		switch {
		case p.disabled:
			c.list(p.head, "it is disabled")
		case p.kind != "ospf":
		case p.other:
			c.list(p.head, importer.NotOSPF)
		case chosen != nil:
			c.list(p.head, "only one OSPF instance is carried over")
		default:
			chosen = p
		}
	}
	return chosen
}
