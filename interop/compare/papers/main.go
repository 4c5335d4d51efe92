// Command papers repeats the experiments of the XL, DUAL and DIV papers, and
// writes the section of docs/results.md that sets the results beside theirs. It stops
// if any run settles on wrong routes.
//
//	go run ./interop/compare/papers -maps DIRECTORY
//
// The files xl.go, router.go, dual.go and div.go measure. The section is page.md,
// filled in by page.go with verdicts from claims.go, and csv.go lists every figure.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func main() {
	maps := flag.String("maps", "", "the `directory` of the published maps that docs/results.md lists")
	out := flag.String("out", "docs", "the `directory` of results.md, which also gets papers.csv and the charts")
	flag.Parse()
	if err := regenerate(context.Background(), *maps, *out); err != nil {
		log.Fatal(err)
	}
}

func regenerate(ctx context.Context, maps, out string) error {
	if maps == "" {
		return errors.New("-maps is required")
	}
	if _, _, err := surroundings(out); err != nil {
		return err
	}
	s, err := newStudy(ctx, maps)
	if err != nil {
		return err
	}
	f, err := s.measure()
	if err != nil {
		return err
	}
	return f.write(out)
}

// A study makes runs. After the first that fails it makes no more, and they give zeros.
type study struct {
	ctx      context.Context
	networks map[string]*topo.Topology // by the name of their testbed
	// sprint is the specification of the map that random networks are modelled on.
	sprint string
	// scale is 1, except in tests, where it shrinks the experiments.
	scale float64
	err   error
}

func newStudy(ctx context.Context, maps string) (*study, error) {
	s := &study{ctx: ctx, scale: 1, networks: map[string]*topo.Topology{}}
	for _, bed := range testbeds {
		t, err := topo.Load(strings.Replace(bed.spec, "MAPS", maps, 1))
		if err != nil {
			return nil, err
		}
		s.networks[bed.name] = t.Largest()
	}
	s.sprint = strings.Replace(testbedNamed("Fuel 1239").spec, "MAPS", maps, 1)
	return s, nil
}

// findings is all that the page reports.
type findings struct {
	XL     []xlFindings
	Growth growthFindings
	DUAL   dualFindings
	DIV    divFindings
}

func (s *study) measure() (findings, error) {
	var f findings
	for _, bed := range testbeds {
		log.Println("XL paper:", bed.name)
		f.XL = append(f.XL, s.xlTables(bed))
	}
	log.Println("XL paper: growth")
	f.Growth = s.growth()
	log.Println("DUAL and DIV papers")
	f.DUAL, f.DIV = s.dual(s.networks["ARPANET"]), s.div()
	return f, s.err
}

// run counts wrong routes as a failure, so that no figure comes from them.
func (s *study) run(p network.Protocol, setup network.Setup) network.Outcome {
	if s.err != nil {
		return network.Outcome{}
	}
	setup.Protocol = p
	outcome, err := network.Run(s.ctx, setup)
	if err == nil && outcome.Faults > 0 {
		err = errors.New(outcome.Fault)
	}
	if err != nil {
		s.err = fmt.Errorf("%s, seed %d: %w", setup.Topology.Name, setup.Seed, err)
	}
	return outcome
}

// scaled returns a count of at least 1.
func (s *study) scaled(count int) int { return max(1, int(float64(count)*s.scale)) }
