package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
)

// A span is some figures, of which the least and the most are of interest.
type span []float64

func (s span) format(verb string) string {
	least, most := fmt.Sprintf(verb, slices.Min(s)), fmt.Sprintf(verb, slices.Max(s))
	if least == most {
		return least
	}
	return least + " to " + most
}

func claims(items ...string) string { return strings.Join(items, "\n") }

// claim returns an item of a Markdown list.
func claim(text string, holds bool, found string) string {
	verdict := "**Does not hold:**"
	if holds {
		verdict = "Holds:"
	}
	return fmt.Sprintf("- *%s.* %s %s.", text, verdict, found)
}

// XLClaims checks sections 6 to 6.3 of the XL paper, at ε = 0.5.
func (f findings) XLClaims() string {
	var fewer, flapping, median, mean, cvp, growth, load span
	for _, x := range f.XL {
		flapping = append(flapping, x.relative(messages, 1, xlHalf)/x.relative(messages, 0, xlHalf))
		for m := range models {
			fewer = append(fewer, 1/x.relative(messages, m, xlHalf))
			median = append(median, measure(func(o network.Outcome) float64 { return o.MedianStretch }).mean(x.Runs[m][xlHalf]))
			mean = append(mean, measure(func(o network.Outcome) float64 { return o.MeanStretch }).mean(x.Runs[m][xlHalf]))
			if x.Name == "Fuel 1221" {
				cvp = append(cvp, x.relative(messages, m, xlWithoutCVP)/x.relative(messages, m, xlHalf))
			}
		}
	}
	last := len(f.Growth.Sizes) - 1
	for _, perLink := range f.Growth.PerLink {
		load = append(load, perLink[xlHalf][last]/perLink[xlHalf][0])
		growth = append(growth, load[len(load)-1]/(perLink[ls][last]/perLink[ls][0]))
	}
	sizes := fmt.Sprintf(" from %d to %d routers", f.Growth.Sizes[0], f.Growth.Sizes[last])
	return claims(
		claim("XL sends 2 to 20 times fewer updates than link state", slices.Min(fewer) >= 2, fewer.format("%.1f")+" times fewer"),
		claim("It does better still when links flap", slices.Max(flapping) < 1, flapping.format("%.2f")+" of its ratio under `standard`"),
		claim("Most pairs keep a shortest path", slices.Max(median) == 1, "median stretch "+median.format("%.2f")),
		claim("Mean stretch is at most 1.05", slices.Max(mean) <= 1.05, mean.format("%.2f")),
		claim("Cut vertex partitioning matters where there are many leaves", slices.Min(cvp) > 1.5, cvp.format("%.1f")+" times fewer messages on Fuel 1221"),
		claim("XL keeps its advantage as the network grows", slices.Max(growth) <= 1, "its ratio to `ls` is multiplied by "+growth.format("%.2f")+sizes),
		claim("Its load on each link still grows", slices.Min(load) > 1, load.format("%.1f")+" times"+sizes),
	)
}

// Claims checks section VII-B of the DUAL paper.
func (d dualFindings) Claims() string {
	const dual, dbf, ils = 0, 1, 2
	times := func(figures [3]float64, column int) float64 { return figures[column] / figures[ils] }
	recovery := func(text string, row int) string {
		ours := span{times(d.Messages[row], dual), times(d.Messages[row], dbf)}
		return claim(text, slices.Max(ours) < 1, fmt.Sprintf("%.2f and %.2f times the messages", ours[0], ours[1]))
	}
	sent, steps := d.Messages[nodeFailure], d.Steps[nodeFailure]
	return claims(
		claim("DUAL is free of loops at every instant", d.Loop == 0, fmt.Sprint(d.Loop, " in loops")),
		claim("DBF does very poorly after a node fails", times(sent, dbf) > 10, fmt.Sprintf("%.0f times the messages of link state", times(sent, dbf))),
		recovery("DUAL and DBF beat link state after a link recovers", linkRecovery),
		recovery("They beat it after a node recovers", nodeRecovery),
		claim("After a node fails DUAL needs about twice the messages and steps of link state (taken as 1.5 to 3.5 times)",
			min(times(sent, dual), times(steps, dual)) >= 1.5 && max(times(sent, dual), times(steps, dual)) <= 3.5,
			fmt.Sprintf("%.1f and %.1f times", times(sent, dual), times(steps, dual))),
	)
}

// Claims checks section IV of the DIV paper.
func (d divFindings) Claims() string {
	var toDBF, toDUAL span
	for _, s := range d.Sizes {
		toDBF, toDUAL = append(toDBF, s.DIV/s.DBF, s.DUAL/s.DBF), append(toDUAL, s.DIV/s.DUAL)
	}
	largest := d.Sizes[len(d.Sizes)-1]
	return claims(
		claim("DIV never loops, even when messages are lost or reordered", d.Loop == 0, fmt.Sprint(d.Loop, " in loops")),
		claim("DIV and DUAL converge faster than DBF", slices.Max(toDBF) < 1, toDBF.format("%.2f")+" of its time"),
		claim("DIV converges faster than DUAL", slices.Max(toDUAL) < 1, toDUAL.format("%.2f")+" of its time"),
		claim("On larger graphs DIV's condition holds in over 80% of the cases where SNC fails", largest.relaxedPercent() > 80,
			fmt.Sprintf("%.0f%% at %d nodes", largest.relaxedPercent(), largest.Nodes)),
	)
}
