package config

import (
	"fmt"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func TestKernelFaults(t *testing.T) {
	const from = "[[redistribute]]\nsource = "
	for text, want := range map[string]string{
		"kernel.table = 0":            "c:2: kernel.table: 0 is not from 1 to 4294967295",
		"kernel.table = 255":          "c:2: kernel.table: 255 is the kernel's table of local addresses",
		"kernel.source = 'lo'":        `c:2: kernel.source: "lo" is not an address`,
		"kernel.source = '2001::1'":   "c:2: kernel.source: 2001::1 is not an IPv4 address",
		"kernel.source = '127.0.0.1'": "c:2: kernel.source: 127.0.0.1 is not an IPv4 address that other networks can answer",

		"[[kernel.filter]]\ndeny = '10.0.0.0/8'\nsource = '10.0.0.1'": "c:4: kernel.filter[0].source: it has no effect",
		"[[kernel.filter]]\nsource = '10.0.0.1'":                      "c:2: kernel.filter[0].permit: a rule needs either",

		from + "'connected'\ntable = 7":            "c:4: redistribute[0].table: it has no effect",
		from + "'connected'\nprotocols = [4]":      "c:4: redistribute[0].protocols: it has no effect",
		from + "'static'\nprotocols = ['dhcp']":    `c:4: redistribute[0].protocols: the source "static" has no routes of protocol dhcp`,
		from + "'kernel'\nprotocols = [4, 188]":    `c:4: redistribute[0].protocols: the source "kernel" has no routes of protocol 188`,
		from + "'kernel'\nprotocols = [256]":       `c:4: redistribute[0].protocols: "256" is neither a number from 0 to 255 nor one of babel, `,
		from + "'kernel'\nprotocols = []":          "c:4: redistribute[0].protocols: an empty list takes no route",
		from + "'kernel'\nprotocols = [true]":      "c:4: redistribute[0].protocols: it must be a list",
		from + "'kernel'\nfilter = [{source = 1}]": "c:4: redistribute[0].filter[0].source: unknown key",
	} {
		_, err := Parse("c", []byte("router-id = 1\n"+text))
		expect.Text(t, fmt.Sprint(err), want)
	}
}
