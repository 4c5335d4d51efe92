package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

func claims(items ...string) string { return strings.Join(items, "\n") }

// claim returns an item of a Markdown list.
func claim(text string, holds bool, found string) string {
	verdict := "**Does not hold:**"
	if holds {
		verdict = "Holds:"
	}
	return fmt.Sprintf("- *%s.* %s %s.", text, verdict, found)
}

const leftOut = "Its networks were left out as too large."

// XLClaims checks sections 6 to 6.3 of the XL paper, at ε = 0.5.
func (s *study) XLClaims() string {
	if len(s.tables) == 0 {
		return leftOut
	}
	var fewer, flaps, median, mean, cvp span
	for _, t := range s.tables {
		ratio := func(model int, subject trial.Subject) float64 { return t.relative(messages, model, subject).mean }
		flaps = append(flaps, ratio(flapping, trial.XL)/ratio(standard, trial.XL))
		for m, runs := range t.runs {
			fewer = append(fewer, 1/ratio(m, trial.XL))
			median = append(median, runs[trial.XL].values(medianStretch).figure().mean)
			mean = append(mean, runs[trial.XL].values(meanStretch).figure().mean)
			if t.name == "Fuel 1221" && runs[trial.XLWithoutCVP] != nil {
				cvp = append(cvp, ratio(m, trial.XLWithoutCVP)/ratio(m, trial.XL))
			}
		}
	}
	items := []string{
		claim("XL sends 2 to 20 times fewer updates than link state", slices.Min(fewer) >= 2, fewer.format("%.1f")+" times fewer"),
		claim("It does better still when links flap", slices.Max(flaps) < 1, flaps.format("%.2f")+" of its ratio under `standard`"),
		claim("Most pairs keep a shortest path", slices.Max(median) == 1, "median stretch "+median.format("%.2f")),
		claim("Mean stretch is at most 1.05", slices.Max(mean) <= 1.05, mean.format("%.2f")),
	}
	if len(cvp) > 0 {
		items = append(items, claim("Cut vertex partitioning matters where there are many leaves", slices.Min(cvp) > 1.5,
			cvp.format("%.1f")+" times fewer messages on Fuel 1221"))
	}
	return claims(append(items, s.growthClaims()...)...)
}

func (s *study) growthClaims() []string {
	if len(s.growth) < 2 {
		return nil
	}
	var growth, load span
	first, last := s.growth[0], s.growth[len(s.growth)-1]
	for m := range models {
		load = append(load, last.runs[m][trial.XL].perLink(messages).mean/first.runs[m][trial.XL].perLink(messages).mean)
		growth = append(growth, last.relative(messages, m, trial.XL).mean/first.relative(messages, m, trial.XL).mean)
	}
	sizes := fmt.Sprintf(" from %d to %d routers", first.routers, last.routers)
	return []string{
		claim("XL keeps its advantage as the network grows", slices.Max(growth) <= 1, "its ratio to `ls` is multiplied by "+growth.format("%.2f")+sizes),
		claim("Its load on each link still grows", slices.Min(load) > 1, load.format("%.1f")+" times"+sizes),
	}
}

// DUALClaims checks section VII-B of the DUAL paper.
func (s *study) DUALClaims() string {
	if len(s.dual) == 0 {
		return leftOut
	}
	d := s.dual[0].DUAL
	const dual, dbf, ils = 0, 1, 2
	times := func(figures [3]float64, column int) float64 { return figures[column] / figures[ils] }
	recovery := func(text string, row int) string {
		ours := span{times(d.Messages[row], dual), times(d.Messages[row], dbf)}
		return claim(text, slices.Max(ours) < 1, fmt.Sprintf("%.2f and %.2f times the messages", ours[0], ours[1]))
	}
	sent, steps := d.Messages[trial.NodeFailure], d.Steps[trial.NodeFailure]
	return claims(
		claim("DUAL is free of loops at every instant", d.Loop == 0, fmt.Sprint(d.Loop, " in loops")),
		claim("DBF does very poorly after a node fails", times(sent, dbf) > 10, fmt.Sprintf("%.0f times the messages of link state", times(sent, dbf))),
		recovery("DUAL and DBF beat link state after a link recovers", trial.LinkRecovery),
		recovery("They beat it after a node recovers", trial.NodeRecovery),
		claim("After a node fails DUAL needs about twice the messages and steps of link state (taken as 1.5 to 3.5 times)",
			min(times(sent, dual), times(steps, dual)) >= 1.5 && max(times(sent, dual), times(steps, dual)) <= 3.5,
			fmt.Sprintf("%.1f and %.1f times", times(sent, dual), times(steps, dual))),
	)
}

func relaxedPercent(d trial.DIVOutcome) float64 {
	return 100 * float64(d.Relaxed) / float64(d.Diffusions)
}

// DIVClaims checks section IV of the DIV paper.
func (s *study) DIVClaims() string {
	var toDBF, toDUAL span
	var loop time.Duration
	for _, r := range s.div {
		d := r.DIV
		toDBF, toDUAL, loop = append(toDBF, d.DIV/d.DBF, d.DUAL/d.DBF), append(toDUAL, d.DIV/d.DUAL), loop+d.Loop
	}
	largest := s.div[len(s.div)-1]
	return claims(
		claim("DIV never loops, even when messages are lost or reordered", loop == 0, fmt.Sprint(loop, " in loops")),
		claim("DIV and DUAL converge faster than DBF", slices.Max(toDBF) < 1, toDBF.format("%.2f")+" of its time"),
		claim("DIV converges faster than DUAL", slices.Max(toDUAL) < 1, toDUAL.format("%.2f")+" of its time"),
		claim("On larger graphs DIV's condition holds in over 80% of the cases where SNC fails", relaxedPercent(largest.DIV) > 80,
			fmt.Sprintf("%.0f%% at %d nodes", relaxedPercent(largest.DIV), largest.spec.Nodes)),
	)
}
