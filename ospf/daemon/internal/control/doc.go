// Package control carries JSON over HTTP between the daemon and its clients.
// It knows no route and no type of the API, and nothing of the router.
//
//	socket_linux.go  the Unix socket, and who may have it
//	server.go        serving, within limits
//	room.go          which connection makes way for a new one
//	endpoint.go      requests, answers and refusals
//	client.go        the other end
package control
