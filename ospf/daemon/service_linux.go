package daemon

import (
	"iter"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

// A service is an optional part of the daemon, which does nothing until a config asks for it.
//
// It reaches the router only from functions given to [daemon.post] or
// [ask], and from observe. The loop runs neither during the first
// configure nor during stop, so those must not wait for it.
type service interface {
	// configure starts, changes or stops the service to suit a config. After an
	// error it is as before. If another service then fails, it gets the old config again.
	configure(cfg *config.Config) error
	// observe runs on the loop, and must not block. It gets the events of one
	// step, and whether the database or the routes may have changed. It may read
	// the router, but must post any input to it.
	observe(events []ospf.Event, changed bool)
	stop()
}

// A reporter is a service with a part in the control API.
type reporter interface{ addEndpoints(control.Routes) }

// A linkObserver is a service that follows every link, on the loop, whether OSPF runs there or not.
type linkObserver interface{ observeLinks([]kernel.LinkChange) }

// servicesThat returns the services that are also a T.
func servicesThat[T any](d *daemon) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, s := range d.services {
			if t, ok := s.(T); ok && !yield(t) {
				return
			}
		}
	}
}

// services holds a constructor for each service. The service's file adds to it.
var services []func(*daemon) service

// configureServices gives every service the new config, or leaves all with the old.
func (d *daemon) configureServices(old, cfg *config.Config) error {
	for i, s := range d.services {
		err := s.configure(cfg)
		if err == nil {
			continue
		}
		for _, s := range d.services[:i] {
			if old != nil {
				d.journal.Warn("a service could not return to the old config", s.configure(old))
			}
		}
		return err
	}
	return nil
}
