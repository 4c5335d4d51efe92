package script

import (
	"slices"
	"strings"
)

var faults = []string{
	"table differs", "forwarding differs", "an outage", "loop", "black hole", "stretch", "unreachable", "s old", "disagree on",
	"database differs", "news took", "duplicate", "not at rest", "runtime error", "ospf: ", "xl: ",
}

// kindOf names the check that failed, or returns "" for any other error.
func kindOf(err error) string {
	for _, word := range faults {
		if err != nil && strings.Contains(err.Error(), word) {
			return word
		}
	}
	return ""
}

// Shrinks reports whether [Shrink] can tell a failure from those that dropping a line would cause.
func Shrinks(failure error) bool { return kindOf(failure) != "" }

// Shrink drops every line of a script that the same kind of failure does not need.
func Shrink(script string, failure error, play func(script string) error) (string, error) {
	if !Shrinks(failure) {
		return script, failure
	}
	lines := strings.Split(strings.TrimSpace(script), "\n")
	for _, run := range []int{8, 1, 1} { // a line may be needless only once others have gone
		for n := len(lines) - run; n > 0; n -= run {
			shorter := slices.Concat(lines[:n], lines[n+run:])
			if err := play(strings.Join(shorter, "\n")); kindOf(err) == kindOf(failure) {
				lines, failure = shorter, err
			}
		}
	}
	return strings.Join(lines, "\n") + "\n", failure
}
