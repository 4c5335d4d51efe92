package settings

import (
	"bytes"
	"fmt"
	"path/filepath"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/codec/text"
)

const maxSecretSize = 4 << 10

// Secret reads a secret that is either under key, or in the file that key-file
// names. A relative path starts from the directory of the document.
func (t *Table) Secret(key string) codec.Secret {
	var path string
	fileKey := key + "-file"
	secret, _ := t.lookup[string](key, wantText) // it is never shown, and may hold anything
	if t.String(fileKey, &path); !t.Has(fileKey) {
		return codec.Secret(secret)
	}
	if t.Has(key) {
		t.Refuse(fileKey, fmt.Sprintf("give %s or %s, not both", key, fileKey))
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(t.file.name), path)
	}
	data, err := text.ReadFile(path, maxSecretSize)
	if err != nil {
		t.Refuse(fileKey, err.Error())
	}
	return bytes.TrimRight(data, "\n")
}
