// Package state keeps what one run of the daemon tells the next: the counters
// of authentication, which must never go back, and the grace period of a restart.
package state
