package inspect

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/ospfxl/ospfxl/interop/replay"
)

// printJSON adds the lists of LSAs to the result one by one, since there may be millions.
func printJSON(w io.Writer, r *Result, capture *replay.Capture) error {
	head, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s", bytes.TrimSuffix(head, []byte("\n}")))
	if err := printJSONList(out, "database", capture.Database()); err != nil {
		return err
	}
	if err := printJSONList(out, "lsas", capture.Instances()); err != nil {
		return err
	}
	fmt.Fprintln(out, "\n}")
	return out.Flush()
}

// printJSONList prints a further member of an object, with an item on each line.
func printJSONList[T any](w io.Writer, name string, items []T) error {
	fmt.Fprintf(w, ",\n  %q: [", name)
	separator := ""
	for i := range items {
		line, err := json.Marshal(&items[i])
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\n    %s", separator, line)
		separator = ","
	}
	_, err := fmt.Fprint(w, "\n  ]")
	return err
}
