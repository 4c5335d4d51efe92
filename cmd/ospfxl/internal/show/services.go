package show

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// BFD lists the sessions, with what troubles any.
func BFD(w io.Writer, status daemon.BFDStatus) error {
	rows := [][]string{{"INTERFACE", "ADDRESS", "STATE", "FOR", "REMOTE", "TRANSMIT", "DETECT", "FAILURES"}}
	var notes []string
	for _, s := range status.Sessions {
		rows = append(rows, []string{
			s.Interface, s.Address.String(), s.State, inSeconds(s.StateSeconds), s.RemoteState,
			fmt.Sprintf("%dms", s.TransmitMillis), fmt.Sprintf("%dms", s.DetectMillis), strconv.FormatUint(s.Failures, 10),
		})
		note := func(text string) { notes = append(notes, fmt.Sprintf("%v on %s: %s", s.Address, s.Interface, text)) }
		switch {
		case s.Problem != "":
			note("cannot send: " + s.Problem)
		case s.Received == 0:
			note("nothing heard; is BFD on at the other end?")
		case s.Diagnostic != "":
			note(s.Diagnostic)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(status.Drops)) {
		notes = append(notes, fmt.Sprintf("packets discarded (%s): %d", reason, status.Drops[reason]))
	}
	return render.TableWithNotes(w, rows, notes)
}

// BGP lists the sessions, and counts what crosses.
func BGP(w io.Writer, s daemon.BGPStatus) error {
	rows := [][]string{{"NEIGHBOR", "AS", "STATE", "UP", "RECEIVED", "UPDATES SENT"}}
	for _, n := range s.Neighbors {
		up := "-"
		if n.State == "established" {
			up = inSeconds(n.UpSeconds)
		}
		rows = append(rows, []string{n.Address.String(), fmt.Sprint(n.AS), n.State, up, fmt.Sprint(n.Received), fmt.Sprint(n.UpdatesSent)})
	}
	feed, in, out := s.LinkState, s.Import, s.Export
	return render.TableWithNotes(w, rows, []string{
		bgpProcess(s),
		fmt.Sprintf("BGP-LS: nodes %d, links %d, prefixes %d, omitted %d", feed.Nodes, feed.Links, feed.Prefixes, feed.Omitted),
		fmt.Sprintf("into OSPF: routes %d, over the limit %d, looped %d, next hop unreachable %d", in.Routes, in.OverLimit, in.Looped, in.Unreachable),
		fmt.Sprintf("into BGP: routes %d, over the limit %d, looped %d", out.Routes, out.OverLimit, out.Looped),
	})
}

func bgpProcess(s daemon.BGPStatus) string {
	switch {
	case s.PID != 0 && s.Failures == 0:
		return fmt.Sprintf("process: up, with PID %d", s.PID)
	case s.PID != 0:
		return fmt.Sprintf("process: up, with PID %d, after %s; the last was: %s", s.PID, render.Quantity(int(s.Failures), "failure"), s.LastFailure)
	case s.Failures == 0:
		return "process: starting"
	}
	return "process: down, and will be started again: " + s.LastFailure
}
