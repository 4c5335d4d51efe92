// Package speaker runs GoBGP in a child process, which alone reads what peers
// send. It announces only the paths that it is given, and never opens GoBGP's
// gRPC port. The parent calls nothing of GoBGP, and trusts nothing from the child.
//
//	messages.go       what the two processes tell each other
//	speaker_linux.go  the parent's side, and the limits that it holds the child to
//	serve_linux.go    the child's side: orders in, and reports out
//	gobgp_linux.go    GoBGP: the listener, policy and paths
//	peers_linux.go    GoBGP: sessions
package speaker
