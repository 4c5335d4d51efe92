package importer

import (
	"slices"
	"strconv"
	"strings"
)

// A Note tells of a line that was not carried over, or of something to check.
type Note struct {
	// Line is zero for a note about the whole file.
	Line int
	// Text is the line, without any secret.
	Text   string
	Reason string
	// File is empty unless the line is in an included file.
	File string
}

// Reasons that all dialects give.
const (
	NotOSPF     = "not part of OSPFv2"
	Unsupported = "ospfxl has no such setting"
	NotText     = "TOML cannot hold this secret; put its bytes in a secret-file"
	Lifetime    = "key lifetimes are in local time; write them as send-from, accept-until and so on"
	NoAddresses = "no address is known for such an interface; run import on the router"
)

// Guessed is the note for a config without a router ID.
var Guessed = Note{Reason: "the file sets no router ID, so one of the known addresses stands in; check it"}

// beforeSecret holds the words, and parts of words, that a secret may follow.
var beforeSecret = []string{"password", "secret", "key", "md5", "authentication", "community"}

// Show returns words as a note may hold them: short, printable, and cut off where a secret could start.
func Show(words []string) string {
	if i := slices.IndexFunc(words, func(word string) bool {
		word = strings.ToLower(word)
		return slices.ContainsFunc(beforeSecret, func(s string) bool { return strings.Contains(word, s) || strings.HasPrefix(s, word) })
	}); i >= 0 && i+1 < len(words) {
		words = append(words[:i+1:i+1], "...")
	}
	const most = 160
	text := strings.Join(words, " ")
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	quoted := strconv.QuoteToGraphic(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}
