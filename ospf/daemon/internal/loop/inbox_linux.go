package loop

import (
	"context"
	"errors"
	"sync"
)

// ErrEnded is what [Ask] returns if the loop ends first.
var ErrEnded = errors.New("the loop has ended")

// An inbox holds the functions that wait to run on the loop.
type inbox struct {
	mu      sync.Mutex
	waiting []func(*Core)
	closed  chan struct{}
}

func (in *inbox) isClosed() bool {
	select {
	case <-in.closed:
		return true
	default:
		return false
	}
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.isClosed() {
		close(in.closed)
	}
}

func (in *inbox) next() (f func(*Core)) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.waiting) > 0 {
		f, in.waiting[0], in.waiting = in.waiting[0], nil, in.waiting[1:]
	}
	return f
}

// Done returns a channel that is closed when the loop ends.
func (l *Loop) Done() <-chan struct{} { return l.inbox.closed }

// Post has f run on the loop, followed by a step. It does not wait, and does
// nothing once the loop has ended.
func (l *Loop) Post(f func(*Core)) {
	l.inbox.mu.Lock()
	defer l.inbox.mu.Unlock()
	if !l.inbox.isClosed() {
		l.inbox.waiting = append(l.inbox.waiting, f)
		l.poller.Wake()
	}
}

// Ask runs f on the loop, and returns its result. If the context ends first, f may still run.
func Ask[T any](ctx context.Context, l *Loop, f func(*Core) T) (answer T, err error) {
	answers := make(chan T, 1)
	l.Post(func(c *Core) { answers <- f(c) })
	select {
	case answer = <-answers:
	case <-ctx.Done():
		err = ctx.Err()
	case <-l.Done():
		if len(answers) == 0 {
			return answer, ErrEnded
		}
		answer = <-answers
	}
	return answer, err
}
