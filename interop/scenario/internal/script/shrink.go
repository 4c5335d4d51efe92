package script

import (
	"slices"
	"strings"
)

var faults = []string{
	"table differs", "forwarding differs", "an outage", "loop", "black hole", "stretch", "unreachable", "s old", "disagree on",
	"database differs", "news took", "duplicate", "not at rest", "runtime error",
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

// Shrink drops every line of a script that the same kind of failure does not need.
func Shrink(script string, failure error) (string, error) {
	if kindOf(failure) == "" {
		return script, failure
	}
	lines := strings.Split(strings.TrimSpace(script), "\n")
	for _, run := range []int{8, 1, 1} { // a line may be needless only once others have gone
		for n := len(lines) - run; n > 0; n -= run {
			shorter := slices.Concat(lines[:n], lines[n+run:])
			if _, err := Play(strings.Join(shorter, "\n"), nil); kindOf(err) == kindOf(failure) {
				lines, failure = shorter, err
			}
		}
	}
	return strings.Join(lines, "\n") + "\n", failure
}
