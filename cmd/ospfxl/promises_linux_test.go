package main

import (
	"cmp"
	"encoding"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/inspect"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/compare"
	"github.com/ospfxl/ospfxl/interop/lab"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// keepsPromises fails for each name in a list of released names that is not among
// those offered now. With RELEASE=true, the new ones join the list.
func keepsPromises(t *testing.T, list string, offered []string) {
	t.Helper()
	list = "../../testdata/promises/" + list
	promised := strings.Split(strings.TrimSpace(string(fileBytes(t, list))), "\n")
	for _, name := range promised {
		if !slices.Contains(offered, name) {
			t.Errorf("%s promises %q, which is gone", list, name)
		}
	}
	if os.Getenv("RELEASE") == "true" {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, offered...))))
		noError(t, os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	}
}

func TestPromisedCommands(t *testing.T) {
	root := newRoot()
	root.InitDefaultCompletionCmd()
	keepsPromises(t, "commands.txt", commandNames(root))
}

// commandNames lists a command, its aliases and its flags, and the same for those below it.
func commandNames(cmd *cobra.Command) []string {
	path := cmd.CommandPath()
	names := []string{path}
	for _, alias := range cmd.Aliases {
		names = append(names, cmd.Parent().CommandPath()+" "+alias)
	}
	for _, flags := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		flags.VisitAll(func(f *pflag.Flag) {
			if names = append(names, path+" --"+f.Name); f.Shorthand != "" {
				names = append(names, path+" -"+f.Shorthand)
			}
		})
	}
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			names = append(names, commandNames(sub)...)
		}
	}
	return names
}

func TestPromisedConfigKeys(t *testing.T) { keepsPromises(t, "config.txt", configKeys("", "")) }

// This finds only that a test is named and exists. Whether it shows the effect is for a reader to judge.
func TestEveryConfigKeyNamesATest(t *testing.T) {
	const list = "testdata/key-tests.txt"
	all := configKeys("", "")
	untested := slices.DeleteFunc(slices.Clone(all), func(key string) bool {
		return key[0] == '[' || slices.Contains(all, "["+key+"]") || slices.Contains(all, "[["+key+"]]")
	})
	for line := range strings.Lines(string(fileBytes(t, "../../"+list))) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		file, test, named := strings.Cut(words[0], ":")
		if text := string(fileBytes(t, "../../"+file)); named && !strings.Contains(text, "\nfunc "+test+"(") {
			t.Errorf("%s names %s, which %s lacks", list, test, file)
		}
		for _, listed := range words[1:] {
			before := len(untested)
			untested = slices.DeleteFunc(untested, func(key string) bool { return key == listed })
			if len(untested) == before {
				t.Errorf("%s has %q, which is no key or is listed twice", list, listed)
			}
		}
	}
	if len(untested) > 0 {
		t.Errorf("%s names no test of the effect of %q", list, untested)
	}
}

// configKeys lists the keys of the table that the headers lead to, and of those below it.
// The answer to an unknown key names all that are known there.
func configKeys(headers, path string) (keys []string) {
	const probe = "zzzzzzzzzzzz"
	_, err := daemon.ReadConfig(strings.NewReader(headers+probe+" = 1"), "c")
	_, known, isTable := strings.Cut(fmt.Sprint(err), probe+": unknown key; the keys here are ")
	if !isTable {
		return nil
	}
	for key := range strings.SplitSeq(known, ", ") {
		key = path + key
		keys = append(keys, key)
		for _, header := range []string{"[" + key + "]", "[[" + key + "]]"} {
			if below := configKeys(headers+header+"\n", key+"."); below != nil {
				keys = append(append(keys, header), below...)
			}
		}
	}
	return keys
}

// documents holds the type of each JSON document that a command prints. Those of
// show, explain and watch are also the control API's answers.
var documents = map[string]reflect.Type{
	"show status":     reflect.TypeFor[daemon.Status](),
	"show neighbors":  reflect.TypeFor[[]ospf.NeighborStatus](),
	"show interfaces": reflect.TypeFor[[]ospf.InterfaceStatus](),
	"show routes":     reflect.TypeFor[[]ospf.Route](),
	"show database":   reflect.TypeFor[[]daemon.LSA](),
	"show topology":   reflect.TypeFor[daemon.Topology](),
	"show xl":         reflect.TypeFor[ospf.XLStatus](),
	"show bfd":        reflect.TypeFor[daemon.BFDStatus](),
	"show bgp":        reflect.TypeFor[daemon.BGPStatus](),
	"explain":         reflect.TypeFor[[]ospf.Explanation](),
	"watch":           reflect.TypeFor[daemon.Event](),
	"sim":             reflect.TypeFor[sim.Result](),
	"merge":           reflect.TypeFor[study.Study](),
	"lab":             reflect.TypeFor[lab.Result](),
	"compare":         reflect.TypeFor[compare.Result](),
	"replay":          reflect.TypeFor[inspect.Result](),
	"replay compared": reflect.TypeFor[inspect.Comparison](),
	"replay database": reflect.TypeFor[[]replay.Entry](),
	"replay lsas":     reflect.TypeFor[[]replay.Instance](),
	"version":         reflect.TypeFor[buildVersion](),
}

func TestPromisedJSON(t *testing.T) {
	var offered []string
	for name, document := range documents {
		offered = append(offered, jsonKeys(name+": ", document, nil)...)
	}
	keepsPromises(t, "json.txt", offered)
}

// jsonKeys lists the path and kind of each value in a type's encoding. A type
// that holds itself, and so is among the outer ones, is not listed again.
func jsonKeys(path string, t reflect.Type, outer []reflect.Type) (keys []string) {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return jsonKeys(path, t.Elem(), outer)
	case kind == reflect.String, reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return []string{path + " string"}
	case kind == reflect.Bool:
		return []string{path + " boolean"}
	case kind == reflect.Slice, kind == reflect.Array:
		return jsonKeys(path+"[]", t.Elem(), outer)
	case kind == reflect.Map:
		return jsonKeys(path+".*", t.Elem(), outer)
	case kind != reflect.Struct:
		return []string{path + " number"}
	case slices.Contains(outer, t):
		return []string{path + " object"}
	}
	for field := range t.Fields() {
		switch name, _, _ := strings.Cut(field.Tag.Get("json"), ","); {
		case field.Anonymous && name == "":
			keys = append(keys, jsonKeys(path, field.Type, append(outer, t))...)
		case field.IsExported() && name != "-":
			keys = append(keys, jsonKeys(path+"."+cmp.Or(name, field.Name), field.Type, append(outer, t))...)
		}
	}
	return keys
}

// apidiff does not look behind an alias to an internal type.
func TestPromisedFields(t *testing.T) {
	keepsPromises(t, "fields.txt", append(
		goFields("daemon.BFDStatus", reflect.TypeFor[daemon.BFDStatus]()),
		goFields("daemon.BGPStatus", reflect.TypeFor[daemon.BGPStatus]())...))
}

func goFields(path string, t reflect.Type) (fields []string) {
	for field := range t.Fields() {
		name, inner := path+"."+field.Name, field.Type
		fields = append(fields, fmt.Sprint(name, " ", inner))
		if inner.Kind() == reflect.Slice {
			inner = inner.Elem()
		}
		if inner.Kind() == reflect.Struct && inner.PkgPath() == t.PkgPath() {
			fields = append(fields, goFields(name, inner)...)
		}
	}
	return fields
}
