package ospf_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"reflect"
	"strconv"
	"testing"

	"github.com/ospfxl/ospfxl/ospf"
)

// The compiler refuses such an import only in a room that the router already uses,
// and not in that room's tests.
func TestNoRoomImportsTheRouter(t *testing.T) {
	router, files := strconv.Quote(reflect.TypeFor[ospf.Router]().PkgPath()), 0
	err := filepath.WalkDir("internal", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
		for _, spec := range file.Imports {
			if spec.Path.Value == router {
				t.Errorf("%s imports %s", path, router)
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}
