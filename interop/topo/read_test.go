package topo

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

func parse(source string) (*Topology, error) { return Read("f", strings.NewReader(source)) }

func sampleText(t testing.TB, file string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", file))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func linksOf(t *Topology) string {
	var links []string
	for _, link := range t.Links {
		var ends []string
		for _, end := range link.Ends {
			ends = append(ends, fmt.Sprint(t.Routers[end.Router], "=", end.Cost))
		}
		links = append(links, strings.Join(ends, " "))
	}
	return strings.Join(links, "|")
}

var goodFiles = map[string]string{
	"a b\n\n# note\nb c 5 # why\nc c 1":                    "a=10 b=10|b=5 c=5",
	"a b 1\na b 2\nb a 3\nb a":                             "a=1 b=3|a=2 b=2",
	"x,+A y,+B 2.5\ny,+B z,+C 1":                           "x,+A=5 y,+B=5|y,+B=2 z,+C=2",
	"a b 0.000001\nb c 1":                                  "a=1 b=1|b=65535 c=65535",
	"Source,Target,Weight\nNew York,b,1\n,,\nb,c,2":        "New York=1 b=1|b=2 c=2",
	"Weight,Type,Target,Source\n3,x,b\u00a0c,a\n4,y,d,b c": "a=3 b c=3|b c=4 d=4",
	"from\tto\nNew York\tb":                                "New York=10 b=10",
	"a, b, 1":                                              "a=1 b=1",
	"a;b;1\nb;c;":                                          "a=1 b=1|b=10 c=10",
	"New York\tb\t1":                                       "New York=1 b=1",
	`"New York" b`:                                         "New York=10 b=10",
	"0 1 {}\n1 2 {'weight': 3, 'up': True}\n":              "0=10 1=10|1=3 2=3",
	"lan: a b=5 c\na d":                                    "a=10 b=5 c=10|a=10 d=10",

	// Headers, and rows that only look like one.
	"source,target,ospf_cost\na,b,5":                                          "a=5 b=5",
	"From\tTo\tIGP Metric\tCost\na\tb\t5\t900":                                "a=5 b=5",
	"A End,Z End\nams,fra":                                                    "ams=10 fra=10",
	"Z Site,Z Router,A Site,A Router,Cost (USD)\nx,b,y,a,900":                 "a=10 b=10",
	"Device,Local Port,Neighbor,Remote Port\na,e1,b,e2\nb,e2,a,e1\nb,e3,a,e3": "a=10 b=10|b=10 a=10",
	"A End,,Z End,,\nDevice,Port,Device,Port,Metric\nams,e1,fra,e1,7":         "ams=7 fra=7",
	"from,to,cost A-Z,cost Z-A\na,b,1,2\nb,a,3,4":                             "a=1 b=2|b=3 a=4",
	"src,dst,cost,reverse_cost\na,b,1,2\nb,c,3,":                              "a=1 b=2|b=3 c=3",
	"source,target,bandwidth\na,b,1000":                                       "a=10 b=10",
	"Hier,Dort,Kosten\na,b,3":                                                 "a=3 b=3",
	"Hier;Dort\nams;fra\nfra;par":                                             "ams=10 fra=10|fra=10 par=10",
	"Nr,Hier,Dort,Art\n1,ams,fra,x\n2,fra,par,x":                              "ams=10 fra=10|fra=10 par=10",
	"Hier Dort\n1 2\n2 3":                                                     "1=10 2=10|2=10 3=10",
	",source,target,weight\n0,a,b,3":                                          "a=3 b=3",
	"#,source,target,weight\n1,a,b,3":                                         "a=3 b=3",
	"A End     Z End   Metric\n-----  -----  -----\nNew York  b  3":           "New York=3 b=3",
	"| From | To | Cost |\n|---|---|--:|\n| a | b | 3 |":                      "a=3 b=3",
	"u,v,w,bw\n1,2,3,4":                                                       "1=3 2=3",
	"A,A port,A cost,B,B port,B cost\nr1,e0,5,r2,e1,7\nr2,e1,7,r1,e0,5":       "r1=5 r2=7",
	"router1 router2":                                                         "router1=10 router2=10",
	"node1 node2\nnode2 node3":                                                "node1=10 node2=10|node2=10 node3=10",
	"source a 3\na target 4\nsource target 9":                                 "source=3 a=3|a=4 target=4|source=9 target=9",
	"a b\nc d":                                    "a=10 b=10|c=10 d=10",
	"3 2\n0 1 5\n1 2 6":                           "0=5 1=5|1=6 2=6",
	"1 -- 2\n2 -> 3 5;\n3 <-> 1":                  "1=10 2=10|2=5 3=5|3=10 1=10",
	"r1:e0 r2:e0\nr2:e1 r1:e1":                    "r1=10 r2=10|r2=10 r1=10",
	"0 1 {'ospf_cost': np.int64(4), 'weight': 3}": "0=4 1=4",

	// Titles of costs with more words, and columns that only seem to hold routers.
	"from,to,Cost,Current OSPF cost\na,b,900,4":                               "a=4 b=4",
	"from,to,OSPFCost(new),OSPF cost\na,b,9,4":                                "a=4 b=4",
	"from,to,Cost,OSPF cost mode,OSPF auto-cost bandwidth\na,b,4,manual,1000": "a=4 b=4",
	"from,to,Cost In,Cost Out\na,b,2,1":                                       "a=1 b=2",
	"from,to,cost_src_dst,cost_dst_src\na,b,1,2":                              "a=1 b=2",
	"Device,Port,Cost,Device,Port,Cost\nams,e1,1,fra,e1,2":                    "ams=1 fra=2",
	"Откуда;Куда;Метрика\nТверь;Омск;4":                                       "Тверь=4 Омск=4",
	"Source,Site A,Site B\nsurvey,ams,fra":                                    "ams=10 fra=10",
	"Start,End,A End,Z End\n2030-01-31,31.01.2031,ams,fra":                    "ams=10 fra=10",

	// One router or port in two spellings.
	"A End,Z End\nams Gi0/1,fra (eth2)\nfra-xe-0/0/1,par_Te1/1":                                       "ams=10 fra=10|fra=10 par=10",
	"A End,Z End\npop-ams1,pop-fra1\nSite 1,Site 2":                                                   "pop-ams1=10 pop-fra1=10|Site 1=10 Site 2=10",
	"Device,Neighbor\nams,fra.example.net\nfra,ams.example.net":                                       "ams=10 fra.example.net=10",
	"Device,Neighbor\ngw,ams\ngw.a.example,ams\ngw.b.example,ams":                                     "gw=10 ams=10|gw.a.example=10 ams=10|gw.b.example=10 ams=10",
	"Device,Local Port,Neighbor,Remote Port\nams,Gi0/1,fra,Ethernet2\nfra,Et2,ams,GigabitEthernet0/1": "ams=10 fra=10",

	// Spreadsheets.
	"from,to,cost\nCore,,\nams,fra,1\nEdge,,\nfra,par,2\n\nChecked in May":                                        "ams=1 fra=1|fra=2 par=2",
	"Router,Neighbor,Cost\nams,fra,1\n,par,2\nfra,ams,3\n,par,4":                                                  "ams=1 fra=3|ams=2 par=2|fra=4 par=4",
	"from,to,cost,note\n=\"01\",=\"02\",1,19\" rack\n02,03,2,\"a,b\"":                                             "01=1 02=1|02=2 03=2",
	",,ams,fra,1\n,,fra,par,2":                                                                                    "ams=1 fra=1|fra=2 par=2",
	"sep=;\r\nCore links;;\r\nAs of;May\r\n;;\r\nVon;Nach;Metrik\r\n;;-\r\na;b;2,5\r\nb;c;1.000\r\nTotal;;1002,5": "a=5 b=5|b=2000 c=2000",
	"From,2030-01-01,To,2030-02-01\nsource,target,cost\na,b,3":                                                    "a=3 b=3",
	"Core links,,\n,,\nams,fra,3":                                                                                 "ams=3 fra=3",
	"from,to,cost,note\na,b,\"1,200\",\"two\nlines\"":                                                             "a=1200 b=1200",
	"from,to,cost\na,b,\"2,5\"\nfrom,to,cost\nb,c,1":                                                              "a=5 b=5|b=2 c=2",
	"a\tb\t2,5\nb\tc\t1\u00a0000":                                                                                 "a=5 b=5|b=2000 c=2000",
	"a;b;1.500\nb;c;10":                                                                                           "a=1500 b=1500|b=10 c=10",
	"ams,fra\nfra,AMS \nams.,par":                                                                                 "ams=10 fra=10|ams=10 par=10",
	"ab,AB\nAB,c":                                                                                                 "ab=10 AB=10|AB=10 c=10",
	"K\u00f6ln a\nKo\u0308ln b":                                                                                   "Köln=10 a=10|Köln=10 b=10",
	"```csv\n\x1b[32ma\x1b[0m,b,1\n```":                                                                           "a=1 b=1",
	"K\xf6ln;Z\xfcrich":                                                                                           "Köln=10 Zürich=10",
	"Köln Z\xfcrich":                                                                                              "Köln=10 Zürich=10",
	"\xa3\xf3d\x9f;Gda\xf1sk":                                                                                     "Łódź=10 Gdańsk=10",
	"\xcc\xee\xf1\xea\xe2\xe0;\xca\xe0\xe7\xe0\xed\xfc":                                                           "Москва=10 Казань=10",
	"\xc1\xe8\xde\xed\xe1;\xd0\xdc\xf4\xf1\xe1":                                                                   "Αθήνα=10 Πάτρα=10",
	"\xb1\xb1\xbe\xa9,\xc9\xcf\xba\xa3":                                                                           "北京=10 上海=10",
	"\x93\x8c\x8b\x9e,\x91\xe5\x8d\xe3":                                                                           "東京=10 大阪=10",
	"\xbc\xad\xbf\xef,\xba\xce\xbb\xea":                                                                           "서울=10 부산=10",

	"graph { a, b [x=1, y=2]; {rank=same; a, b} // c, d\n a, \"b,c\" -- d:e0, e [cost=3]; f -- {a, b} }": "a=3 d=3|a=3 e=3|b,c=3 d=3|b,c=3 e=3|f=10 a=10|f=10 b=10",
	"digraph { a -> b [label=3, weight=1]; b -> a [label=\"4\"]; a -> b [dir=none] }":                    "a=3 b=4|a=10 b=10",
	"graph { 1 [label=ams]; 1 -- 2 [label=\"10G\", weight=2]; 2 -- 3 [label=40] }":                       "ams=2 2=2|2=10 3=10",
	`digraph ospf { a -> "net:1" [label="3\narea 0.0.0.1", dir=none]; b -> "net:1" [label=4, dir=none]
	 a -> b [label=5, style=dashed]; a -> b [label="6 virtual", dir=none] }`: "a=3 b=4",

	`graph { a -- b [label="192.0.2.0/31\ncost " + "3"]; b -- c [taillabel="e0 Cost=4", headlabel=<e1<br/>cost: 5>]; c -- d [headlabel=2, label="cost 1,200"] }`: "a=3 b=3|b=4 c=5|c=10 d=10",

	`{"nodes": [{"id": "NaN", "x": -Infinity}, {"id": "b"}], "edges": [{"source": "NaN", "target": "b", "cost": NaN, "weight": 3}]}`:              "NaN=3 b=3",
	`{"graph": {"name": "topology", "elements": 2}, "nodes": [{"id": 1}, {"id": 2}], "edges": [{"from": 1, "to": 2, "endpoints": 2}]}`:            "1=10 2=10",
	`{"nodes": [{"id": "a b"}, {"id": "c"}], "links": [{"source": {"id": "a b", "x": 1}, "target": {"id": "c"}}]}`:                                "a b=10 c=10",
	`{"nodes": [{"key": "1", "attributes": {"label": "a"}}, {"key": "b"}], "edges": [{"source": "1", "target": "b", "attributes": {"cost": 3}}]}`: "a=3 b=3",

	`topology:
  nodes: {a: , b: , a-card: {network-mode: "container:a"}, pc: {kind: host}}
  links:
  - {endpoints: ["a-card:1", "b:1"], vars: {ospf_cost: [1, 2]}}
  - {endpoints: ["a:2", "b:2"], vars: {ospf: {cost: 3}}}
  - endpoints: [{node: a, vars: {cost: 4}}, {node: b, vars: {cost: 5}}]
  - endpoints: ["b:4", "pc:1"]`: "a=1 b=2|a=3 b=3|a=4 b=5",

	`{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, "cost": "3"}]}`:                       "b=3 a=3",
	`{"graph": [], "nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 0, "target": 1}]}`:                               "1=10 0=10",
	`{"nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "links": [{"source": [0, 0], "target": [0,1], "weight": null}]}`:         "[0,0]=10 [0,1]=10",
	"topology:\n  nodes: {a: , b: , lan--1: }\n  links: [endpoints: ['a:1', 'lan--1:1'], endpoints: ['b:1', 'lan--1:2']]": "a=10 b=10",
	"NODES 3\nlabel x y\na 0 0\nb 0 0\nc 0 0\nEDGES\nlabel src dest weight bw delay\ne 0 1 131070 1 1\ne 1 2 20 1 1":      "a=65535 b=65535|b=10 c=10",

	`Creator "x" graph [ node [ id 1 label "A & B" ] node [ id 2 label "A &amp; B" other [ id 9 ] ] node [ id 3 ]
	 edge [ source 1 target 2 id "e" ] edge [ source 2 target 1 ] edge [ source 3 target 3 ] edge [ source 3 target 1 cost 4 weight 2 ] ]`: "A & B_1=10 A & B_2=10|A & B_2=10 A & B_1=10|3=4 A & B_1=4",
	"graph\n[ directed 1 node [ id 1 label \"K\xf6ln\" ] node [ id 2 ] edge [ source 1 target 2 weight 1 ] edge [ source 2 target 1 weight 2 ] ]": "Köln=1 2=2",

	`<graphml><key id="l" attr.name="label"/><key id="w" for="edge" attr.name="weight"><default>7</default></key><graph>
	 <edge source="a" target="b"/><edge source="b" target="a"><data key="w">3</data></edge>
	 <node id="a"><data key="l">AT&T &amp; co</data></node><node id="b"/></graph></graphml>`: "AT&T & co=7 b=7|b=3 AT&T & co=3",
	`<?xml version="1.0" encoding="ISO-8859-1"?><graphml><graph edgedefault="directed"><node id="` + "\xe9" + `"/><node id="b"/>
	 <edge source="b" target="&#233;"/><edge source="&#233;" target="b"/></graph></graphml>`: "b=10 é=10",
}

func TestFiles(t *testing.T) {
	for source, want := range goodFiles {
		got, err := parse(source)
		if err != nil {
			t.Errorf("%q: %v", source, err)
		} else if linksOf(got) != want {
			t.Errorf("%q: got %s, want %s", source, linksOf(got), want)
		}
	}
}

var badFiles = map[string]string{
	"":                                      "f: no links",
	"a b\nc":                                "f:2: want",
	"a b 1\nb c 1 2":                        "f:2: want",
	"a b\nb c 0":                            `f:2: cost "0"`,
	"a b NaN":                               `f:1: cost "NaN"`,
	"a b 65536":                             `f:1: cost "65536"`,
	"a b 2,5":                               `f:1: cost "2,5"`,
	"lan: a b a":                            "f:1: want",
	"a b\n-- c":                             `f:2: "--" is not a router's name`,
	"(1, 2)\n(2, 3)":                        `f:1: "(1," is not`,
	"a,b,1,x\nb,c,2,y":                      "f:1: want",
	"from,to,cost\na,b,2,5":                 "f:2: more fields than the header",
	"from,to,cost\na,,2\nb,c,1":             `f:2: want a router in both of the columns "from", "to"`,
	"from,to\nams,fra\nams,N/A":             "f:3: want a router in both",
	"from,to\nams,fra\nams":                 "f:3: want a router in both",
	"from,to\nams,fra\nfra,lon\nfra;par":    "f:4: want a router in both",
	"from,to\nams,fra\n,par":                "f:3: want a router in both",
	"from,to\nams,fra\n,par\nams,lon\n,ber": "f:3: want a router in both",
	"id,label\n1,ams\n2,fra":                `f:2: column "label" has names, but "id"`,
	"Host,Neighbor ID\nams,192.0.2.2\nfra,192.0.2.1":            `f:2: column "Host" has names, but "Neighbor ID"`,
	`{"links": [{"source": 1, "target": 2, "cost": Infinity}]}`: `f: cost "Infinity"`,
	"from,to,cost\na,b,n/a":                                     `f:2: cost "n/a"`,
	"a,b,about 3\nb,c,1\nc,d,1":                                 `f:1: cost "about 3"`,
	"from,to,cost,Cost\na,b,1,2":                                `f:1: the columns "cost", "Cost" could each`,
	"p,q,r,cost\na,b,c,1":                                       "f:1: cannot tell which of the columns",
	"a;b;1,234\nb;c;10":                                         `f:1: cost "1,234" may have decimals or thousands`,
	"a;b;1,5\nb;c;2.5":                                          `f:2: cost "2.5": other costs have ","`,
	"r1-r2 10\nr2-r3 5":                                         "f:1: these look like pairs",
	"A End,Z End":                                               "f: no links",
	"graph { 10.0.0.1 -- b }":                                   `f: a name was split before ".0"`,
	"graph { core-1 -- b }":                                     `f: a name was split before "-1"`,
	"from,to\na,\"b\nc,d":                                       "f:2: a quote",
	",a,b\na,0,1\nb,1,0":                                        "f:1: this is an adjacency matrix",
	"0 1 1\n1 0 1\n1 1 0":                                       "f:1: this is an adjacency matrix",
	"graph {\na -- \n}":                                         "f:3: bad DOT",
	"graph {a -- b} graph {}":                                   "f: 2 graphs",
	"{\"links\": [\n{\"source\": 1,}]}":                         "f:2: bad JSON",
	"{\"links\": [{\"source\": 1}],\n\"directed\":\n\"no\"}":    `f:3: "directed" cannot be a JSON string`,
	`{"links": [{"source": 1}]}`:                                "f: link 1 lacks",
	`{"links": [{"source": 1`:                                   "f:1: the JSON that begins here never ends",
	"topology:\n  nodes:\n\ta:":                                 "f:3: bad YAML",
	"topology:\n  nodes:\n  {{- range }}":                       "f: this is a template",
	"topology:\n  nodes: {a: }\n  links:\n  - endpoints: ['a:1', 'b:1']": `f:4: an edge ends at "b"`,
	"NODES 3\nlabel x y\na 0 0":             `f:1: NODES counts "3", but has 1 row`,
	"1 @x (1) -> <2> =a r0\n2 @x (1) -> <1": "f:2: want",
	"Net Link States (Area 0)\nLink State ID: 1.1.1.1\nNetwork Mask: /24\nAttached Router: 1.1.1.1": "f: it holds no router-LSA",
	"graph [\nnode [ id 1":                                "f:2: this [ is never closed",
	"graph [\nnode [ id 1 ]\nnode [ id 1 ] ]":             "f:3: node \"1\" was already declared on line 2",
	"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]": `f:2: an edge ends at "2"`,
	"graph [\nnode [ label \"x ] ]":                       "f:2: a quote",
	"graph [ " + strings.Repeat("a [ ", 99):               "f:1: lists nest",
	"<graphml><graph>\n<node/>":                           "f:2: a node has no id",
	"<graphml><graph>\n<node id='a'/>\n":                  "f:3: bad XML",
	"<graphml><graph>\n<node id='a'><graph/></node>":      "f:2: nested",
}

func TestErrorsNameFileAndLine(t *testing.T) {
	for source, want := range badFiles {
		if _, err := parse(source); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", source, err, want)
		}
	}
}

func printable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && unicode.IsControl(r) })
}

func FuzzParse(f *testing.F) {
	fuzzing.Tune(f)
	for _, files := range []map[string]string{goodFiles, badFiles} {
		for source := range files {
			f.Add([]byte(source))
		}
	}
	for source := range foreignFiles {
		f.Add([]byte(source))
	}
	for file := range sampleFiles {
		f.Add([]byte(sampleText(f, file)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var topology *Topology
		var err error
		if fuzzing.Bounded(t, len(data), func() { topology, err = parse(string(data)) }); err != nil {
			if !strings.HasPrefix(err.Error(), "f:") || !printable(err.Error()) {
				t.Fatalf("the error does not name the file, or is not safe for a terminal: %q", err)
			}
			return
		}
		checkSound(t, topology)
		checkLayout(t, topology)
		if summary := topology.Summary(); !printable(summary) {
			t.Fatalf("the summary is not safe for a terminal: %q", summary)
		}
	})
}

// sampleFiles holds the links of the files in testdata, and their summaries.
var sampleFiles = map[string][2]string{
	"links.csv": {"ams=10 fra=10|fra=5 par=5|par=2400 ams=2400|par=80 New York=80", `a spreadsheet: 4 routers, 4 links, 1 part
  costs: 5 to 2400, from column "IGP Metric", times 2 to make them whole
  routers: columns "A End", "Z End"
  ignored columns: "Circuit", "Monthly cost", "Carrier"`},
	"lab.clab.yml": {"ams=5 fra=5|fra=10 ams=10|ams=10 par=10 fra=10", `a containerlab topology: 3 routers, 3 links (1 LAN), 1 part
  costs: 5 to 10, from attribute "ospf_cost"
  left out 2 links to the host or beyond
  left out the nodes without links: "grafana"
  took every linked node but the bridges for a router, and read no router's config
  ignored attributes of links: "vlan"
  took 10 for the missing cost of 2 links`},
	"network.dot": {"ams=6 fra=6|fra=5 New York=5|par=20 ams=20|par=20 fra=20|par=7 lon=7", `Graphviz DOT: 5 routers, 5 links, 1 part
  costs: 5 to 20, from attribute "cost"
  left out 1 edge drawn as invisible, one-way or virtual
  ignored attributes of links: "color"`},
	"nodelink.json": {"ams=5 fra=30|fra=80 New York=80", `node-link JSON: 3 routers, 2 links, 1 part
  costs: 5 to 80, from attribute "weight"
  joined the two directions of 1 link
  ignored attributes of links: "capacity"`},
	"sndlib.xml": {"Ulm=3 Kiel=3|Kiel=8 Trier=8", `SNDlib XML: 3 routers, 2 links, 1 part
  costs: 3 to 8, from "routingCost", times 2 to make them whole
  ignored: capacities, prices and demands`},
	"repetita.graph": {"0_Ulm=15 1_Kiel=25|1_Kiel=40 2_Trier=40", `REPETITA: 3 routers, 2 links, 1 part
  costs: 15 to 40, from column "weight"
  ignored columns: "label", "bw", "delay"
  joined the two directions of 2 links`},
	"map.cch": {"Ulm,+Germany12=10 Kiel,+Germany13=10|Ulm,+Germany12=10 20=10", `a Rocketfuel map: 3 routers, 2 links, 1 part
  costs: all 10, as none is given
  left out 2 routers of other networks
  joined the two directions of 2 links`},
	"ios.log": {databaseLinks, "a database in Cisco's or FRR's layout" + databaseSummary + `
  took these OSPF instances for one: "process id 7", "process id underlay vrf default"
  left out the routers without a working link: "192.0.2.9"
  left out 2 links that the far end does not list`},
	"bird.txt": {databaseLinks, "BIRD's OSPF state" + databaseSummary + `
  left out the routers without a working link: "192.0.2.9"
  left out 1 link that the far end does not list`},
	"junos.log": {databaseLinks, "a Junos database" + databaseSummary + "\n  left out 1 virtual link"},
	"frr.json":  {databaseLinks, "FRR's database in JSON" + databaseSummary},
}

func TestSamplesAndTheirSummaries(t *testing.T) {
	for file, want := range sampleFiles {
		got, err := parse(sampleText(t, file))
		if err != nil {
			t.Errorf("%s: %v", file, err)
		} else if linksOf(got) != want[0] || got.Summary() != "f, read as "+want[1]+"\n" {
			t.Errorf("%s: got %s\n%s", file, linksOf(got), got.Summary())
		}
	}
}

func TestSummaryOwnsUp(t *testing.T) {
	for source, want := range map[string]string{
		"a b\nc d\nd e":                                    "2 parts (the largest has 3 routers)",
		"a b\nc c":                                         "left out 1 self-loop",
		"source,target,km\na,b,5":                          "all 10, as none is given\n  routers: columns \"source\", \"target\"\n  ignored columns: \"km\"\n  if one of those",
		"Core links\nfrom,to\na,b":                         "skipped 1 row without a link, the first on line 1",
		"from,to\nams,fra\n,par\n,lon":                     `the empty cells of column "from" for merged`,
		"K\xf6ln,b":                                        `read as windows-1252: if "Köln" is misspelt`,
		"ams,fra\nAMS,par\nams,lon":                        `other spellings of the same routers: "AMS"`,
		"from,to,\"x\u202ey\"\na,b,c":                      `"x\u202ey"`,
		"1 @x (2) -> <2> <3> =a r0\n2 @x (1) -> <1> =b r0": "left out 1 link to routers that have no line",
	} {
		if got, err := parse(source); err != nil {
			t.Errorf("%q: %v", source, err)
		} else if !strings.Contains(got.Summary(), want) {
			t.Errorf("%q: %q is not in\n%s", source, want, got.Summary())
		}
	}
	named := &Topology{Name: "a\x1b[2Jb"}
	if !strings.HasPrefix(named.Summary(), `"a\x1b[2Jb": `) {
		t.Errorf("got %q", named.Summary())
	}
}

var foreignFiles = map[string]string{
	"PK\x03\x04\x14\x00xl/workbook.xml":    "an Excel workbook (xlsx)",
	"PK\x03\x04\x14\x00visio/document.xml": "a Visio drawing",
	"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00": "an Excel workbook (xls)",
	"%PDF-1.7\n1 0 obj":                    "a PDF",
	`<?xml version="1.0"?><gexf><graph><nodes><node id="a"/></nodes></graph></gexf>`: "GEXF",
	"<mxfile><diagram/></mxfile>":                                                     "a draw.io diagram",
	"<!DOCTYPE html>\n<html><p>a b":                                                   "a web page",
	"<topology><link/></topology>":                                                    `XML that begins with "topology"`,
	`{"elements": {"edges": [{"data": {"source": 1}}]}}`:                              "Cytoscape's JSON",
	`{"areas": {"0.0.0.0": {"routerLinkStates": [{"advertisedRouter": "1.1.1.1"}]}}}`: "a listing of LSAs without their links",
	`[{"a": 1}]`: "JSON of another kind",
	"r1#sh ip ospf da\nLink ID  ADV Router  Age":                          "a listing of LSAs without their links",
	" Type   ID   Adv Rtr   Seq\nRouter *1.1.1.1 1.1.1.1 0x80000001":      "a listing of LSAs without their links",
	"Area 0.0.0.0\n Type   LS ID   Router":                                "a listing of LSAs without their links",
	"OSPFv3 Router with ID (1.1.1.1)\nLink connected to: another Router":  "an OSPFv3 database",
	"<r1>display ospf lsdb router\nOSPF Process 1 with Router ID 1.1.1.1": "a Huawei",
	"hostname r1\nrouter ospf":                                            "one router's configuration",
	"*Vertices 2\n1 a\n2 b\n*Edges\n1 2":                                  "Pajek",
	"1 a\n2 b\n#\n1 2":                                                    "Trivial Graph Format",
	"#make.py\n# GMT Thu Jan 31 12:00:00 2030\n# \n0 1 2\n1 2\n2":         "NetworkX's adjacency list",
	"graph TD\na --> b":                                                   "a Mermaid diagram",
	"?SNDlib native format\nNODES (\n)":                                   "SNDlib's native format",
	"DEMANDS 1\nlabel src dest bw\nd 0 1 5":                               "REPETITA's demands",
	"nodes: [r1, r2]\nlinks: [r1-r2]":                                     "YAML that is not containerlab's",
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for source, want := range foreignFiles {
		if _, err := parse(source); err == nil || !strings.HasPrefix(err.Error(), "f: this looks like "+want) {
			t.Errorf("%q: got %v, want %s", source, err, want)
		}
	}
}
