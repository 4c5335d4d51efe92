package main

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
)

func TestImportTellsTheDialect(t *testing.T) {
	const frr, bird = "router ospf\n router-id 1.1.1.1\n", "router id 2.2.2.2;\nprotocol ospf {}\n"
	var fromWindows bytes.Buffer
	noError(t, binary.Write(&fromWindows, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+strings.ReplaceAll(bird, "\n", "\r\n")))))
	for _, c := range []struct{ text, from, want string }{
		{frr, "", `router-id = "1.1.1.1"`},
		{bird, "", `router-id = "2.2.2.2"`},
		{fromWindows.String(), "", `router-id = "2.2.2.2"`},
		{bird, "frr", `there is no "router ospf"`},
		{frr, "bird", `there is no enabled "protocol ospf"`},
		{frr, "ios", `cannot import from "ios"`},
	} {
		got, err := runWithInput(t, []byte(c.text), "import", "--from", c.from, "-")
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q from %q gave %q, without %q", c.text, c.from, got, c.want)
		}
	}
}
