// Package live takes a lab of live routers through what one command asks of it, and takes it down again.
package live
