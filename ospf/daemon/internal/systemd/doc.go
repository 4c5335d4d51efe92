// Package systemd tells the service manager of our state, if it asked
// (sd_notify(3)). Routing does not depend on it, so nothing here fails.
package systemd
