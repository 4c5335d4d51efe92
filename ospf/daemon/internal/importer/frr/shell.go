package frr

import (
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr/syntax"
)

// Reasons for listing a line.
const (
	refused = "FRR refuses it: "
	// withNeighbors is for the commands that FRR checks in batches.
	withNeighbors = "; it then drops the list and route map lines around it too, which import has kept"
	unknown       = "not a command that import knows here"
	otherOSPF     = "only one OSPF instance, in the default VRF, is carried over"
	unused        = "nothing that was carried over uses it"
)

type line struct {
	number int
	fields []string
	// Words are the fields as the command reads them.
	syntax.Words
	// listed says why it was not carried over.
	listed string
}

func (l *line) no() bool { return l.Words[0].Term == "no" }

func (l *line) refuse(why string) { l.listed = refused + why }

// setting returns the value that a line sets, or the usual one for its "no" form.
func setting[T any](l *line, value, usual T) T {
	if l.no() {
		return usual
	}
	return value
}

func seconds(n int64) time.Duration      { return time.Duration(n) * time.Second }
func milliseconds(n int64) time.Duration { return time.Duration(n) * time.Millisecond }

// A definition is made of lines that count only if something refers to it.
type definition struct{ lines []*line }

func (d *definition) add(l *line) { l.listed, d.lines = unused, append(d.lines, l) }

func (d *definition) use() {
	for _, l := range d.lines {
		if l.listed == unused {
			l.listed = ""
		}
	}
	d.lines = nil
}

// A node is a kind of block.
type node int

const (
	top node = iota
	routerNode
	interfaceNode
	routeMapNode
	keyChainNode
	keyNode
	bfdNode
	profileNode
	peerNode
	vrfNode
	ldpNode
	ldpFamilyNode
	ldpInterfaceNode
	foreignNode
	// outside is where an "exit" too many leads.
	outside
)

// parents holds those that are not the top.
var parents = map[node]node{
	keyNode: keyChainNode, profileNode: bfdNode, peerNode: bfdNode, ldpFamilyNode: ldpNode, ldpInterfaceNode: ldpFamilyNode,
	top: outside, outside: outside,
}

// An era says where a command comes from. A line is tried with each in turn, so that
// a later release's command takes no abbreviation from an earlier one's.
type era int

const (
	measured era = iota // FRR 8.4
	later
	// vague patterns stand for whole families of commands.
	vague
	eras
)

type action func(*config, *line)

type command struct {
	era     era
	pattern string
	run     action
}

func listed(reason string) action { return func(_ *config, l *line) { l.listed = reason } }

var (
	notOSPF     = listed(importer.NotOSPF)
	unsupported = listed(importer.Unsupported)
	// noEffect is for what ospfxl does anyway.
	noEffect = listed("")
)

// A menu holds the commands of one node and era.
type menu struct {
	patterns []syntax.Pattern
	actions  []action
}

var grammar = sync.OnceValue(func() *[outside + 1][eras]menu {
	var menus [outside + 1][eras]menu
	for n, commands := range map[node][]command{
		top:           slices.Concat(globalCommands, listCommands, zebraCommands),
		routerNode:    slices.Concat(routerCommands, networkCommands, areaCommands, redistributeCommands),
		interfaceNode: slices.Concat(interfaceCommands, authCommands),
		routeMapNode:  routeMapCommands,
		keyChainNode:  keyChainCommands, keyNode: keyCommands,
		bfdNode: bfdCommands, profileNode: profileCommands, peerNode: peerCommands,
		vrfNode: vrfCommands, foreignNode: nil,
		ldpNode: ldpCommands, ldpFamilyNode: ldpFamilyCommands, ldpInterfaceNode: nil,
		outside: nil,
	} {
		for _, c := range slices.Concat(commands, shellCommands) {
			m := &menus[n][c.era]
			m.patterns, m.actions = append(m.patterns, syntax.MustCompile(c.pattern)), append(m.actions, c.run)
		}
	}
	return &menus
})

var shellCommands = []command{
	{measured, "<exit|quit>", (*config).exit},
	{measured, "end", func(c *config, l *line) {
		if l.fields[0] != "end" { // vtysh skips that in a file
			c.node = outside
		}
	}},
	{later, "configure [terminal]", func(c *config, _ *line) { c.enter(top) }},
}

// shell is where in the file we are.
type shell struct {
	node node
	// void, if not empty, is the reason to list every line of the block.
	void string
	// lost is set once a line may have opened a block that we do not know.
	lost bool

	// The open blocks.
	link    *link
	clause  *clause
	chain   *keyChain
	key     *chainKey
	profile *profile
}

func (s *shell) enter(n node) { s.node, s.void, s.lost = n, "", false }

func (s *shell) enterVoid(n node, l *line, reason string) {
	s.node, s.void, l.listed = n, reason, reason
}

func (c *config) exit(*line) {
	if c.node != top || !c.lost {
		c.node, c.void = parents[c.node], ""
	}
}

// execute runs a line in the open block, or else in the nearest one around it that has the command.
func (c *config) execute(l *line) {
	for _, tried := range [][]era{{measured, later}, {vague}} {
		for n := c.node; ; n = parents[n] {
			if c.attempt(l, n, tried) {
				return
			}
			if parents[n] == outside {
				break
			}
		}
	}
	switch c.lost = true; {
	case c.node == outside:
		l.refuse(`an "exit" or "end" before it has left the configuration`)
	case c.void != "":
		l.listed = c.void
	case c.node == top:
		l.listed = importer.NotOSPF
	default:
		l.listed = unknown
	}
}

// attempt reports whether a node has the last word on a line.
func (c *config) attempt(l *line, n node, tried []era) bool {
	incomplete := false
	for _, e := range tried {
		m := &grammar()[n][e]
		switch match := syntax.Best(m.patterns, l.fields); match.Verdict {
		case syntax.Incomplete:
			incomplete = incomplete || e == measured
		case syntax.Ambiguous:
			if e != vague {
				l.refuse("the abbreviation is ambiguous")
				return true
			}
		case syntax.Matched:
			if n != c.node {
				c.node, c.void = n, ""
			}
			l.Words = match.Words
			if ours := n == routerNode || n == interfaceNode; ours && c.void != "" && !l.Has("exit") && !l.Has("quit") {
				l.listed = c.void
			} else {
				m.actions[match.Index](c, l)
			}
			return true
		}
	}
	if incomplete {
		l.refuse("the command is incomplete")
	}
	return incomplete
}
