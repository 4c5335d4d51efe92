package script

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
)

func converged(script string) *world {
	d := &description{}
	for _, l := range parse(script) {
		d.declare(l)
	}
	return newWorld(d, role{}).converge()
}

func wantFault(t *testing.T, want string, check func()) {
	t.Helper()
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
			t.Errorf("got %s, want %q", got, want)
		}
	}()
	check()
}

// The checks remember what they have read, which must hide nothing.
func TestADisagreementIsSeenAfterAnAgreement(t *testing.T) {
	w := converged("router a b\nlink ab a b\nexternal 20.0.0.0/8 a")
	w.checkNeighborsAgree()
	w.do(parse("announce a 20.0.0.0/8 metric=2")[0])
	w.do(parse("announce a 21.0.0.0/8")[0])
	wantFault(t, "a and b disagree on external 2", w.checkNeighborsAgree)
}

func TestAnOldCopyIsSeenInAnUnchangedDatabase(t *testing.T) {
	w := converged("router a b mode=off refresh=55m\nlink ab a b")
	w.wait(48 * time.Minute)
	wantFault(t, "s old", func() { w.wait(4 * time.Minute) })
}

func TestAPastThatShowsIsSeenAfresh(t *testing.T) {
	w := converged("exact\nrouter a b epsilon=0\nlink ab a b")
	w.compareAfresh(nil)
	w.edit(0, func(cfg *ospf.Config) { cfg.Interfaces[1].Cost = 7 }) // the loopback's
	wantFault(t, "a table differs", func() { w.compareAfresh(nil) })
}
