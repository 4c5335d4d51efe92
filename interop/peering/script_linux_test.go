package peering

import (
	"math/rand/v2"
	"slices"
	"strings"
)

// This file writes FRR configs as nobody would: abbreviated, with blocks reopened
// and left open, and with settings repeated, overridden and taken back.

// A script is such a config in the making.
type script struct {
	*rand.Rand
	strings.Builder
	// values holds the choices for each $word.
	values map[string][]string
}

func newScript(seed uint64, values map[string]string) *script {
	s := &script{Rand: rand.New(rand.NewPCG(seed, 0)), values: map[string][]string{}}
	for _, pool := range []map[string]string{scriptValues, values} {
		for name, choices := range pool {
			s.values[name] = strings.Split(choices, "|")
		}
	}
	return s
}

var scriptValues = map[string]string{
	"$cost": "1|7|45|300", "$time": "2|3|6", "$dead": "21|30|40", "$small": "1|2|3", "$type": "1|2", "$metric": "0|5|20|77", "$seq": "5|10|20|30",
	"$secret": "alpha|beta|a-secret-of-some-length", "$list": "A|B", "$map": "ONE|TWO", "$source": "connected|static|kernel",
	"$route": "172.16.0.0/12|172.16.0.0/16|172.16.1.0/24|172.17.0.0/16|172.17.2.0/24|10.0.0.0/8|192.168.0.0/16|0.0.0.0/0",
	// No two summaries may share an address, or FRR 8.4 sends only one.
	"$range": "192.0.0.0/8|192.128.0.0/9|192.168.0.0/22|192.168.3.0/24",
}

func (s *script) pick[T any](choices ...T) T { return choices[s.IntN(len(choices))] }

// write fills in a line's $words, and cuts some of its keywords, though to no fewer than some letters.
// It leaves out half of the parts in brackets, takes one of the words between bars, and unquotes names.
func (s *script) write(line string, fewest int) {
	for part, rest := "", line; rest != ""; {
		part, rest, _ = strings.Cut(rest, "[")
		optional, after, _ := strings.Cut(rest, "]")
		rest = after
		for word := range strings.FieldsSeq(part + s.pick("", " "+optional)) {
			word = s.pick(strings.Split(word, "|")...)
			if choices, ok := s.values[word]; ok {
				word = s.pick(choices...)
			} else if name, quoted := strings.CutPrefix(word, `"`); quoted {
				word = strings.TrimSuffix(name, `"`)
			} else if word[0] >= 'a' && len(word) > fewest && s.IntN(3) == 0 {
				word = word[:fewest+s.IntN(len(word)-fewest)]
			}
			s.WriteString(" " + word)
		}
	}
	s.WriteString("\n")
}

// surely writes lines in such a way that FRR understands them.
func (s *script) surely(lines ...string) {
	for _, line := range lines {
		s.write(line, 4)
	}
}

// A block is a line that opens one, and the lines that may be in it. Lines parted by ";" go together.
type block struct {
	opener string
	lines  []string
}

func (b block) with(lines ...string) block { return block{b.opener, slices.Concat(b.lines, lines)} }

// scribble writes some blocks, whose abbreviations may be ambiguous.
func (s *script) scribble(count int, blocks ...block) {
	for range count {
		b := s.pick(blocks...)
		if b.opener != "" {
			s.surely(b.opener)
		}
		for range 1 + s.IntN(5) {
			if line := s.pick(b.lines...); strings.Contains(line, ";") {
				s.surely(strings.Split(line, ";")...)
			} else {
				s.write(line, 1)
			}
		}
		if b.opener != "" {
			s.surely(s.pick("!", "!", "exit", "quit"))
		}
	}
}

// These blocks change what is announced, and disturb no adjacency.
var (
	linkBlock = block{"interface $link", []string{
		"ip ospf cost $cost", "ospf cost $cost", "no ip ospf cost [$cost]", "ip ospf cost $cost $address", "no ip ospf cost $cost $address",
		"bandwidth 100|1000|25000", "no bandwidth", "[no] ip ospf passive", "description to the $secret",
	}}
	routerBlock = block{"router ospf", []string{
		"redistribute $source [metric $metric] [metric-type $type] [route-map $map]", "redistribute $source [route-map $map] [metric $metric]",
		"no redistribute $source [metric $metric]", "default-metric $metric", "no default-metric",
		"distribute-list $list out $source", "no distribute-list $list out $source",
		"default-information originate [always] [metric $metric] [metric-type $type]", "no default-information originate [always]",
		"area $area range $range [cost $cost]", "area $area range $range advertise|not-advertise", "no area $area range $range",
		"[no] area $area filter-list prefix $list in|out", "[no] area $area import-list|export-list $list",
		"auto-cost reference-bandwidth 10000|400000", "no auto-cost reference-bandwidth", "[no] passive-interface $link",
	}}
	listBlock = block{"", []string{
		"ip prefix-list $list [seq $seq] permit|permit|deny $route [ge 24] [le 28]", "ip prefix-list $list permit $route le 32",
		"ip prefix-list $list permit any", "no ip prefix-list $list seq $seq", "no ip prefix-list $list permit $route [le 32]",
		"access-list $list [seq $small] permit|permit|deny $route [exact-match]", "access-list $list permit|deny 172.17.0.0 0.0.255.255",
		"access-list $list permit any", "no access-list $list permit $route",
	}}
	clauseBlock = block{"route-map $map permit|permit|deny $seq", []string{
		"match ip address [prefix-list] $list", "no match ip address [prefix-list]", "set metric $metric", "no set metric [$metric]",
		"set metric-type type-1|type-2", "no set metric-type", "set tag $cost", "no set tag",
	}}
	// FRR lets only a clause that permits go on to the next.
	passingBlock = block{"route-map $map permit 7|15", clauseBlock.with("[no] on-match next", "on-match next").lines}
)

// everyBlock has more, for a router without neighbours.
var everyBlock = []block{
	linkBlock.with(
		"ip ospf [2] area $area [$address]", "no ip ospf area [$area]", "no ip ospf area $area $address",
		"ip ospf hello-interval $time", "no ip ospf hello-interval", "ip ospf dead-interval $dead", "no ip ospf dead-interval; no ip ospf hello-interval",
		"ip ospf priority|retransmit-interval|transmit-delay $time [$address]", "no ip ospf priority|retransmit-interval|transmit-delay",
		"ip ospf network non-broadcast|point-to-point|point-to-multipoint", "no ip ospf network", "[no] ip ospf mtu-ignore|bfd",
		"[no] ip ospf authentication [message-digest|null]", "ip ospf authentication-key $secret", "no ip ospf authentication-key",
		"no ip ospf message-digest-key $small",
		"ip ospf message-digest-key 1 md5 $secret; ip ospf message-digest-key 2 md5 $secret", // in the order that vtysh sorts them in
	),
	routerBlock.with(
		"[no] network $network area $area", "network $network area $area", "[no] passive-interface default", "[no] area $area authentication [message-digest]",
		"[no] area $area stub [no-summary]", "[no] area $area nssa [no-summary|translate-always|translate-candidate]", "[no] area $area default-cost $cost",
		"[no] ospf abr-type cisco|ibm|standard", "[ospf] router-id 1.1.1.1|2.2.2.2", "no ospf router-id [1.1.1.1]",
		"[no] compatible rfc1583", "[no] max-metric router-lsa administrative", "[no] max-metric router-lsa on-shutdown 9",
		"[no] timers lsa min-arrival $cost", "[no] timers throttle lsa all $cost", "timers throttle spf $small $cost 900", "no timers throttle spf",
		"[no] graceful-restart helper enable", "[no] redistribute bgp|rip|isis [metric $metric]",
	),
	routerBlock, listBlock, passingBlock,
	listBlock.with("no ip prefix-list $list", "no access-list $list", "no route-map $map [permit $seq]", "[no] ip protocol ospf|any route-map $map"),
	clauseBlock.with("set src 10.9.9.9", "no set src", "match tag $cost", "no match tag"),
}
