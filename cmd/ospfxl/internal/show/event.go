package show

import (
	"fmt"
	"io"
	"strings"

	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// Event writes an event on one line.
func Event(w io.Writer, e daemon.Event) error {
	subject := fmt.Sprintf("%s %-9s", e.Time.Local().Format("15:04:05.000"), e.Kind)
	if e.Neighbor != 0 {
		subject += " " + e.Neighbor.String()
	}
	if e.Address.IsValid() {
		subject += " at " + e.Address.String()
	}
	if e.Interface != "" && (e.Neighbor != 0 || e.Address.IsValid()) {
		subject += " on"
	}
	if e.Interface != "" {
		subject += " " + e.Interface + ":"
	}
	var what []string
	if e.To != "" {
		what = append(what, e.From+" -> "+e.To)
	}
	if e.Detail != "" {
		what = append(what, e.Detail)
	}
	_, err := fmt.Fprintln(w, subject, strings.Join(what, ", "))
	return err
}
