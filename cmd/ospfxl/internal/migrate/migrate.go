// Package migrate prints the config that replaces another router's, and what it could not carry over.
package migrate

import (
	"fmt"
	"net"
	"net/netip"
	"os"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// FRR converts the file at path, or the input for "-". With local, this machine's
// addresses stand in for those that the file lacks.
func FRR(path string, local bool, std render.Streams) (err error) {
	in := std.In
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	var addresses map[string][]netip.Prefix
	if local {
		if addresses, err = localAddresses(); err != nil {
			return fmt.Errorf("%w; try --local-addresses=false", err)
		}
	}
	config, notes, fault := daemon.ImportFRR(in, addresses)
	if _, err := std.Out.Write(config); err != nil {
		return err
	}
	for _, n := range notes {
		if n.Line == 0 {
			fmt.Fprintf(std.Err, "%s: %s\n", path, n.Reason)
		} else {
			fmt.Fprintf(std.Err, "%s:%d: not carried over: %s (%s)\n", path, n.Line, n.Text, n.Reason)
		}
	}
	if fault != nil {
		return fmt.Errorf("%s: %w", path, fault)
	}
	return nil
}

func localAddresses() (map[string][]netip.Prefix, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	all := map[string][]netip.Prefix{}
	for _, i := range interfaces {
		addrs, err := i.Addrs()
		if err != nil {
			return nil, err
		}
		for _, a := range addrs {
			if p, err := netip.ParsePrefix(a.String()); err == nil && p.Addr().Is4() {
				all[i.Name] = append(all[i.Name], p)
			}
		}
	}
	return all, nil
}
