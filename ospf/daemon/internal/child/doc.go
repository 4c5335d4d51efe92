// Package child runs a part of this program as a process of its own, without the
// program's privileges, so that no fault in the part can end the whole.
//
// The child is the running program file, even if that has been replaced on disk.
// It leaves the usual path during package initialization, so a program that embeds
// the daemon has nothing to arrange. It goes through three stages:
//
//  1. It gives up all but what binding a low port and changing user take.
//     Capabilities belong to threads, and with cgo Go cannot change those of all
//     threads, so it changes one and runs the program again from there.
//  2. The part's main function binds its ports.
//  3. That function calls [Renounce], before it reads anything from the network.
//
// The files:
//
//	process_linux.go  the parent's side: starting, watching and ending a child
//	log_linux.go      the child's standard error, in the parent's log
//	main_linux.go     the child's side: its way to its main function
//	confine_linux.go  giving up privileges
package child
