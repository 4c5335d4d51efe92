// Package generate writes random scripts for package script.
//
//	kinds.go      the kinds of script
//	generator.go  networks, and failures of their links and routers
//	relay.go      scripts for the relay tree
//	config.go     scripts in which operators change settings
package generate

// A Kind is a family of scripts. A seed always gives the same one.
type Kind struct {
	Name   string
	Script func(seed uint64) string
}

// Kinds lists them all.
var Kinds = []Kind{{"sound", sound}, {"exact", exact}, {"brief", brief}, {"tree", tree}, {"news", news}, {"config", config}}
