// Package migrate prints the config that replaces another router's, and what it could not carry over.
package migrate

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// Options say how to read a config.
type Options struct {
	// From is the kind of router, or empty to tell from the text.
	From string
	// Local lets this machine's addresses stand in for those that the file lacks.
	Local bool
}

// Run converts the file at path, or the input for "-".
func Run(path string, o Options, std render.Streams) (err error) {
	in, opts := std.In, daemon.ImportOptions{From: o.From}
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		in, opts.Path = f, path
	}
	if o.Local {
		if opts.Addresses, err = localAddresses(); err != nil {
			return fmt.Errorf("%w; try --local-addresses=false", err)
		}
	}
	config, notes, fault := daemon.Import(in, opts)
	if _, err := std.Out.Write(config); err != nil {
		return err
	}
	for _, n := range notes {
		if file := printable(cmp.Or(n.File, path)); n.Line == 0 {
			fmt.Fprintf(std.Err, "%s: %s\n", file, n.Reason)
		} else {
			fmt.Fprintf(std.Err, "%s:%d: not carried over: %s (%s)\n", file, n.Line, n.Text, n.Reason)
		}
	}
	if fault != nil {
		return fmt.Errorf("%s: %w", printable(path), fault)
	}
	return nil
}

// printable quotes a path if a terminal would not show it as it is.
func printable(path string) string {
	if !utf8.ValidString(path) || strings.ContainsFunc(path, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.Quote(path)
	}
	return path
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
