package interrupt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestRun(t *testing.T) {
	const signalAt, slow, stuck = time.Minute, 5 * time.Second, time.Hour
	heed := func(ctx context.Context, takes time.Duration, err error) error {
		<-ctx.Done()
		time.Sleep(takes)
		return err
	}
	for name, c := range map[string]struct {
		command func(context.Context) error
		status  int
		said    string
		within  time.Duration
	}{
		"fails first":       {func(context.Context) error { return io.EOF }, 1, "ospfxl: EOF\n", 0},
		"heeds":             {func(ctx context.Context) error { return heed(ctx, 0, context.Canceled) }, 143, "ospfxl: interrupted\n", 0},
		"loses its input":   {func(ctx context.Context) error { return heed(ctx, 0, nil) }, 143, "ospfxl: interrupted\n", 0},
		"is stuck":          {func(ctx context.Context) error { return heed(ctx, stuck, nil) }, 143, "ospfxl: interrupted\n", grace},
		"expects":           {func(ctx context.Context) error { Expect(ctx); return heed(ctx, 0, nil) }, 0, "ospfxl: interrupted\n", 0},
		"expects, is stuck": {func(ctx context.Context) error { Expect(ctx); return heed(ctx, stuck, nil) }, 143, "ospfxl: interrupted\n", grace},
		"manages":           {func(ctx context.Context) error { Manage(ctx); return heed(ctx, slow, nil) }, 0, "", slow},
		"manages, fails":    {func(ctx context.Context) error { Manage(ctx); return heed(ctx, slow, io.EOF) }, 1, "ospfxl: EOF\n", slow},
		"holds": {func(ctx context.Context) error {
			release, _ := Hold(ctx, "tidying")
			defer release()
			return heed(ctx, slow, fmt.Errorf("%w; all is tidy", Err))
		}, 143, "ospfxl: interrupted; tidying\nospfxl: interrupted; all is tidy\n", slow},
		"holds too late": {func(ctx context.Context) error {
			_, err := Hold(ctx, fmt.Sprint(heed(ctx, 0, nil)))
			if !errors.Is(err, Err) {
				time.Sleep(stuck)
			}
			return err
		}, 143, "ospfxl: interrupted\n", 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			time.AfterFunc(signalAt, func() { cancel(errTerminated) })
			var said strings.Builder
			began := time.Now()
			status := Run(ctx, &said, c.command)
			if took := time.Since(began) - signalAt; status != c.status || said.String() != c.said || took > c.within {
				t.Errorf("%s: status %d after %v, and %q", name, status, took, &said)
			}
			time.Sleep(2 * stuck)
		})
	}
}

func TestRunOutlastsABlockedStream(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, stderr := io.Pipe()
		defer unread.Close()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if status := Run(ctx, stderr, func(ctx context.Context) error { <-ctx.Done(); return nil }); status != 130 {
			t.Errorf("status %d", status)
		}
	})
}
