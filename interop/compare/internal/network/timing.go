package network

import (
	"math/rand/v2"
	"time"
)

// A Timing says how long iterations take.
type Timing struct {
	// Length draws the duration of an iteration.
	Length func(*rand.Rand) time.Duration
	// Polled nodes iterate even when idle, so an input that finds one idle waits
	// for the rest of an iteration. Other nodes start at once.
	Polled bool
	// Aligned nodes are polled on one clock: an iteration begins only at a multiple of
	// Length, which must be constant.
	Aligned bool
	// PerInput draws a Length for each input that an iteration takes, and adds them.
	PerInput bool
}

// Iterated is the XL paper's timing: ten iterations a second, of normally
// distributed length. The paper does not give the deviation; ours is 10 ms.
func Iterated() Timing {
	return Timing{Polled: true, Length: func(rng *rand.Rand) time.Duration {
		return max(1, 100*time.Millisecond+time.Duration(rng.NormFloat64()*float64(10*time.Millisecond)))
	}}
}

// InStep is Iterated without a deviation. Nodes that start together then stay
// together, and news that comes by paths of equal length arrives in one iteration.
func InStep() Timing {
	return Timing{Aligned: true, Length: func(*rand.Rand) time.Duration { return 100 * time.Millisecond }}
}

// Lockstep is the DUAL paper's timing: all nodes step together, here once a second.
func Lockstep() Timing {
	return Timing{Length: func(*rand.Rand) time.Duration { return time.Second }}
}

// PerMessage is the DIV paper's timing: a message mostly takes 10 ms to process,
// and now and then much longer. A node answers all waiting messages together:
// if it answered each, plain distance vector would swamp its queues in a loop.
func PerMessage() Timing {
	return Timing{PerInput: true, Length: func(rng *rand.Rand) time.Duration {
		switch p := rng.Float64(); {
		case p < 0.0001:
			return 2 * time.Second
		case p < 0.0501:
			return 200 * time.Millisecond
		}
		return 10 * time.Millisecond
	}}
}

// A Channel says what links do to messages. The zero Channel delivers each at once.
type Channel struct {
	// Loss is the chance that a message is lost.
	Loss float64
	// Delay is the most that a message is held up; each waits a random part of it.
	// A message still on its way when the link fails is lost.
	Delay time.Duration
	// Reorder lets a delayed message be overtaken.
	Reorder bool
}
