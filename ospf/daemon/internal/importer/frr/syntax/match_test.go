package syntax_test

import (
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr/syntax"
)

func TestBest(t *testing.T) {
	var patterns []syntax.Pattern
	for _, text := range []string{
		"[no] redistribute <static|kernel> [{metric (0-99)|metric-type (1-2)|route-map NAME}]",
		"passive-interface <NAME|default>",
		"network PREFIX area AREA",
		"neighbor ADDRESS",
		"description ...",
	} {
		patterns = append(patterns, syntax.MustCompile(text))
	}
	faults := map[syntax.Verdict]string{syntax.Unknown: "unknown", syntax.Incomplete: "incomplete", syntax.Ambiguous: "ambiguous"}
	for line, want := range map[string]string{
		"n r k":                     "no redistribute kernel",
		"r s r m m 7":               "redistribute static route-map NAME metric (0-99)",
		"r s metric 1":              "redistribute static metric (0-99)",
		"r s metri 1":               "ambiguous",
		"r s metric 7 metric 8":     "unknown",
		"r s metric 100":            "unknown",
		"r s metric":                "incomplete",
		"R s":                       "unknown",
		"p d":                       "passive-interface default",
		"p dummy0":                  "passive-interface NAME",
		"ne 10.0.0.1":               "neighbor ADDRESS",
		"ne 10.0.0.1/8 a 0.0.0.1":   "network PREFIX area AREA",
		"ne 10.0.0.1/33 a 1":        "unknown",
		"ne 10.0.0.0/8 a 010.0.0.1": "unknown",
		"d two words":               "description ... ...",
	} {
		m := syntax.Best(patterns, strings.Fields(line))
		var terms []string
		for _, w := range m.Words {
			terms = append(terms, w.Term)
		}
		got := strings.Join(terms, " ")
		if m.Verdict != syntax.Matched {
			got = faults[m.Verdict]
		}
		if got != want {
			t.Errorf("%q is %q, want %q", line, got, want)
		}
	}
}
