// Package limit bounds how often a neighbour can make the router do something,
// and how much memory a burst leaves behind.
package limit

import "time"

// An Allowance counts within a period that begins at its first use. The zero value is unused.
type Allowance struct {
	used  int
	until time.Duration
}

// Take reports whether there have been fewer than most in the current period, and counts one.
func (a *Allowance) Take(now time.Duration, most int, period time.Duration) bool {
	if now >= a.until {
		*a = Allowance{until: now + period}
	}
	if a.used >= most {
		return false
	}
	a.used++
	return true
}

// Recycle empties a slice for reuse, unless a burst has made it too large to keep, or far larger than its last use.
func Recycle[T any](s []T) []T {
	if cap(s) > 4096 || cap(s) > 64+8*len(s) {
		return nil
	}
	clear(s)
	return s[:0]
}
