package render

import (
	"context"
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// firstWord is when progress is first told. Quicker work passes in silence.
const firstWord = 700 * time.Millisecond

// A Progress tells how much of some work is done, and how long the rest will take. On a
// terminal it keeps one line up to date. Elsewhere it writes ever fewer, down to one a minute.
type Progress struct {
	done   atomic.Uint64 // the bits of a float64
	cancel context.CancelFunc
	teller sync.WaitGroup
}

// StartProgress tells w of progress until Stop is called or the context ends.
func StartProgress(ctx context.Context, w io.Writer) *Progress {
	p, began := new(Progress), time.Now()
	ctx, p.cancel = context.WithCancel(ctx)
	show := func(line string) { fmt.Fprintln(w, line) }
	pause := func(elapsed time.Duration) time.Duration { return min(max(elapsed/2, time.Second), time.Minute) }
	terminal, ok := w.(*escaper)
	if ok = ok && terminal.isTerminal(); ok {
		show, pause = terminal.setStatus, func(time.Duration) time.Duration { return time.Second / 2 }
	}
	p.teller.Go(func() {
		if ok {
			defer terminal.setStatus("")
		}
		past := history{{}}
		for wait := firstWord; ; wait = pause(time.Since(began)) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(wait):
				show(past.add(sample{time.Since(began), math.Float64frombits(p.done.Load())}))
			}
		}
	})
	return p
}

// Set says how much is done, from 0 to 1. Any goroutine may call it.
func (p *Progress) Set(done float64) { p.done.Store(math.Float64bits(done)) }

// Stop returns once nothing more will be written.
func (p *Progress) Stop() {
	p.cancel()
	p.teller.Wait()
}

type sample struct {
	at   time.Duration
	done float64
}

// A history reaches back over the later half of the time, whose pace is taken to last.
type history []sample

// add returns the line that tells of a sample.
func (h *history) add(now sample) string {
	for len(*h) > 1 && (*h)[1].at <= now.at/2 && (*h)[1].done < now.done {
		*h = (*h)[1:]
	}
	then := (*h)[0]
	*h = append(*h, now)
	elapsed := max(now.at.Round(time.Second), time.Second)
	if now.done <= then.done {
		*h = history{now} // the pace counts from when the work starts
		return fmt.Sprintf("preparing, %v so far", elapsed)
	}
	left := (now.at - then.at).Seconds() * (1 - now.done) / (now.done - then.done)
	return fmt.Sprintf("%.1f%% done in %v, about %s left", math.Floor(1000*now.done)/10, elapsed, roughly(left))
}

func roughly(seconds float64) string {
	switch minutes := math.Round(seconds / 60); {
	case seconds < 100:
		return fmt.Sprintf("%.0fs", max(seconds, 1))
	case minutes < 60:
		return fmt.Sprintf("%.0fm", minutes)
	case minutes < 48*60:
		return fmt.Sprintf("%dh%02dm", int(minutes)/60, int(minutes)%60)
	default:
		return fmt.Sprintf("%.0f days", minutes/(24*60))
	}
}
