package draft

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/ospfxl/ospfxl/interop/topo/internal/lazy"
)

// ErrNoJSON says that the text has no more JSON.
var ErrNoJSON = errors.New("no line begins a JSON object")

// jsonStart matches a line on which an object or a list of them begins, perhaps after a prompt.
var jsonStart = lazy.Compile(`(?m)^(?:[^\n{"]*[#>$])?\s*(\{\s*["'}]|\[\s*[{\]])`)

// DecodeJSON reads the first value after an offset in text, which may be a
// terminal's log, and returns the offset of its end. Without a value it returns [ErrNoJSON].
func (d *Draft) DecodeJSON[T any](text string, offset int) (value T, end int, err error) {
	at := jsonStart().FindStringSubmatchIndex(text[offset:])
	if at == nil {
		return value, 0, d.Errorf(0, "%w", ErrNoJSON)
	}
	offset += at[2]
	decoder := json.NewDecoder(strings.NewReader(text[offset:]))
	err = decoder.Decode(&value)
	lineAt := func(more int64) int { return 1 + strings.Count(text[:min(len(text), offset+int(more))], "\n") }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return value, 0, d.Errorf(lineAt(syntax.Offset), "bad JSON: %w", err)
	}
	if misfit, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return value, 0, d.Errorf(lineAt(misfit.Offset), "%.60q cannot be a JSON %s", misfit.Field, misfit.Value)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return value, 0, d.Errorf(lineAt(0), "the JSON that begins here never ends: is the file cut off?")
	}
	if err != nil {
		return value, 0, d.Errorf(lineAt(0), "%w", err)
	}
	return value, offset + int(decoder.InputOffset()), nil
}

// A Value is any JSON value as text: a string without its quotes, 12.0 as 12,
// nothing for null, and the rest compacted.
type Value string

// UnmarshalJSON implements [json.Unmarshaler].
func (v *Value) UnmarshalJSON(data []byte) error {
	switch text := string(data); {
	case text[0] == '"':
		return json.Unmarshal(data, (*string)(v))
	case text == "null":
		*v = ""
	case IsNumber(text):
		*v = Value(strings.TrimSuffix(text, ".0"))
	default:
		var compact bytes.Buffer
		if err := json.Compact(&compact, data); err != nil {
			return err
		}
		*v = Value(compact.String())
	}
	return nil
}
