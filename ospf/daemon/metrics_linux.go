package daemon

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

// healthPatience is how long the loop may take to answer, and still count as healthy.
const healthPatience = 2 * time.Second

func init() { services = append(services, func(d *daemon) service { return &metrics{d: d} }) }

// metrics is the service behind [metrics].
type metrics struct {
	d       *daemon
	address string
	quit    chan struct{}
	server  sync.WaitGroup
}

func (m *metrics) configure(cfg *config.Config) error {
	old := m.address
	if cfg.MetricsAddress == old {
		return nil
	}
	m.stop() // first, since the two addresses may overlap
	err := m.start(cfg.MetricsAddress)
	if err != nil {
		m.d.journal.Warn("cannot serve metrics", m.start(old))
	}
	return err
}

func (m *metrics) start(address string) error {
	if address == "" {
		return nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("metrics.listen: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := control.Routes{}
	routes["GET /metrics"] = promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
	routes["GET /health"] = control.Endpoint(m.health)
	quit := make(chan struct{})
	m.address, m.quit = address, quit
	m.server.Go(func() { control.Serve(listener, routes, m.d.journal, quit) })
	return nil
}

func (*metrics) observe([]ospf.Event, bool) {}

func (m *metrics) stop() {
	if m.address != "" {
		close(m.quit)
		m.server.Wait()
		m.address = ""
	}
}

func (m *metrics) health(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), healthPatience)
	defer cancel()
	state, err := ask(ctx, m.d, m.d.phase)
	if state == "stopping" {
		err = control.ErrStopping
	}
	return control.Reply(w, struct {
		State string `json:"state"`
	}{state}, err)
}

// Describe describes nothing, since the series come and go with neighbours.
func (*metrics) Describe(chan<- *prometheus.Desc) {}

// Collect takes one consistent sample.
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*healthPatience)
	defer cancel()
	s, err := ask(ctx, m.d, m.d.sample)
	if err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	s.out = out
	s.emitTotals()
	s.emitInterfaces()
	s.emitXL()
}

// A sample is the daemon's state at one moment, on its way to becoming metrics.
type sample struct {
	Status
	loop         loopStats
	fib          kernel.FIBStats
	linkOverruns uint64
	database     map[codec.LSType]int
	interfaces   []ospf.InterfaceStatus
	neighbors    []ospf.NeighborStatus
	xl           ospf.XLStatus
	out          chan<- prometheus.Metric
}

func (d *daemon) sample() *sample {
	return &sample{
		Status: d.status(), loop: d.stats, fib: d.fib.Stats(), linkOverruns: d.watcher.Overruns,
		database: d.router.DatabaseSize(), interfaces: d.interfaces(), neighbors: d.router.Neighbors(), xl: d.router.XL(),
	}
}

// emit makes one series. Labels come as pairs of name and value, and a name that ends in _total is a counter.
func emit[T int | uint64 | float64](s *sample, name, help string, value T, labels ...string) {
	kind, pairs := prometheus.GaugeValue, prometheus.Labels{}
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	for pair := range slices.Chunk(labels, 2) {
		pairs[pair[0]] = strings.ToValidUTF8(pair[1], "?")
	}
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("ospfxl_"+name, help, nil, pairs), kind, float64(value))
}

func oneIf(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (s *sample) emitTotals() {
	c := &s.Counters
	emit(s, "info", "The router's identity.", 1, "router_id", s.RouterID.String(), "mode", string(s.Mode))
	emit(s, "restarting", "1 until a graceful restart is complete.", oneIf(s.State == "restarting"))
	for direction, counts := range map[string]ospf.PacketCounts{"sent": c.Sent, "received": c.Received} {
		for kind, count := range map[string]uint64{"hello": counts.Hello, "dd": counts.DD, "lsr": counts.Request, "lsu": counts.Update, "lsack": counts.Ack} {
			emit(s, "packets_"+direction+"_total", "OSPF packets "+direction+".", count, "type", kind)
		}
	}
	for reason, count := range c.Drops {
		emit(s, "drops_total", "Packets and LSAs refused.", count, "reason", string(reason))
	}
	emit(s, "send_errors_total", "Packets that the kernel refused, or too large for IP.", s.loop.sendErrors+c.Oversize)
	emit(s, "lsa_copies_total", "LSAs in the updates sent.", c.LSACopies)
	emit(s, "lsa_retransmissions_total", "LSAs sent again for want of an acknowledgment.", c.Retransmissions)
	emit(s, "lsas_originated_total", "New instances of our own LSAs.", c.Originated)
	emit(s, "lsas_reclaimed_total", "Newer instances of our own LSAs that reached us.", c.Reclaimed)
	emit(s, "lsas_aged_out_total", "LSAs that reached MaxAge in the database.", c.AgedOut)
	emit(s, "spf_runs_total", "Routing table calculations.", c.SPFRuns)
	emit(s, "spf_seconds_total", "Time in the protocol steps that calculated the routing table.", s.loop.spfTime.Seconds())
	for t := codec.TypeRouter; t <= codec.TypeOpaqueAS; t++ {
		if t.Known() {
			emit(s, "lsas", "LSAs in the database.", s.database[t], "type", t.String())
		}
	}
	emit(s, "redistributed_routes", "Routes from outside OSPF that we announce.", s.Redistributed)
	emit(s, "kernel_routes", "Routes meant for the kernel.", s.fib.Routes)
	emit(s, "kernel_routes_pending", "Route changes not yet given to the kernel.", s.fib.Pending)
	emit(s, "kernel_routes_refused", "Route changes that wait for another try.", s.fib.Refused)
	emit(s, "kernel_route_errors_total", "Route changes that the kernel refused.", s.fib.Errors)
	emit(s, "kernel_route_repairs_total", "Routes of ours found missing or changed.", s.fib.Repairs)
	emit(s, "netlink_overruns_total", "Times that the kernel's notifications were lost.", s.fib.Overruns+s.linkOverruns)
}

// neighborStates is in the order of ospfNbrState (RFC 4750), which counts from 1.
var neighborStates = []string{"Down", "Attempt", "Init", "2-Way", "ExStart", "Exchange", "Loading", "Full"}

func (s *sample) emitInterfaces() {
	for _, i := range s.interfaces {
		labels := []string{"interface", i.Name, "area", i.Area.String()}
		emit(s, "interface_up", "1 unless the interface is down.", oneIf(i.State != "Down"), labels...)
		emit(s, "interface_cost", "The interface's cost.", i.Cost, labels...)
		emit(s, "interface_full_neighbors", "Neighbours in state Full.", i.FullNeighbors, labels...)
	}
	for _, n := range s.neighbors {
		labels := []string{"interface", n.Interface, "neighbor", n.RouterID.String(), "address", n.Address.String()}
		emit(s, "neighbor_state", "3 Init, 4 2-Way, 5 ExStart, 6 Exchange, 7 Loading, 8 Full.", slices.Index(neighborStates, n.State)+1, labels...)
		emit(s, "neighbor_unacknowledged_lsas", "The length of the retransmission list.", n.Unacknowledged, labels...)
	}
}

func (s *sample) emitXL() {
	for _, a := range s.xl.Areas {
		emit(s, "xl_epsilon", "The epsilon in force.", a.Epsilon, "area", a.Area.String())
		emit(s, "refresh_reduction", "1 while our LSAs are flooded with DoNotAge.", oneIf(a.DoNotAge), "area", a.Area.String())
	}
	// A point-to-multipoint interface has several views.
	type series struct{ iface, rule string }
	holding, sent, held := map[string]int{}, map[series]uint64{}, map[series]uint64{}
	for _, v := range s.xl.Views {
		holding[v.Interface] += v.Holding
		for _, r := range v.Rules {
			sent[series{v.Interface, r.Rule}] += r.Sent
			held[series{v.Interface, r.Rule}] += r.Held
		}
	}
	for name, count := range holding {
		emit(s, "xl_holding_lsas", "LSAs held now.", count, "interface", name)
	}
	for at := range sent {
		emit(s, "xl_sent_total", "LSAs that a rule of XL sent.", sent[at], "interface", at.iface, "rule", at.rule)
		emit(s, "xl_held_total", "LSAs that a rule of XL held.", held[at], "interface", at.iface, "rule", at.rule)
	}
}
