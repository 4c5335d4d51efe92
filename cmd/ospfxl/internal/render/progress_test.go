package render

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressInALog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const seconds = 600
		var log strings.Builder
		p := StartProgress(t.Context(), Escaped(&log))
		for s := range seconds {
			p.Set(float64(s) / seconds)
			time.Sleep(time.Second)
		}
		p.Stop()
		lines := strings.Split(log.String(), "\n")
		if len(lines) > 25 || lines[0] != "preparing, 1s so far" || !strings.Contains(log.String(), "% done in 4m36s, about 5m left\n") {
			t.Errorf("the log has\n%s", &log)
		}
	})
}

func TestTimeLeftFollowsTheLatePace(t *testing.T) {
	h := history{{}}
	h.add(sample{time.Minute, 0.5})
	if got := h.add(sample{2 * time.Minute, 0.505}); got != "50.5% done in 2m0s, about 1h39m left" {
		t.Errorf("got %q", got)
	}
}

func TestStatusLineGivesWayToOtherText(t *testing.T) {
	var screen strings.Builder
	e := &escaper{w: &screen}
	e.setStatus("long")
	e.setStatus("ab")
	_, err := e.Write([]byte("note\n"))
	if e.setStatus(""); err != nil || screen.String() != "\rlong\rab  \r    \rnote\n" {
		t.Errorf("got %q and %v", &screen, err)
	}
}
