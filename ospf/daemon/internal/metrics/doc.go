// Package metrics serves Prometheus metrics and the health check, as docs/metrics.md describes them.
//
//	server_linux.go    the listener, and following the config
//	sample_linux.go    what is read from the loop, and the series that it becomes
//	services_linux.go  the series of BFD and BGP
package metrics
