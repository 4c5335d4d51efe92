package control

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func TestSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "control")
	listener, err := Listen(path)
	expect.NoError(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("the socket is %v, %v", info.Mode(), err)
	}
	expect.NoError(t, listener.Close())
	_, err = Get[struct{}](t.Context(), path, "status")
	expect.Text(t, fmt.Sprint(err), "no router answers at "+path)

	expect.NoError(t, os.WriteFile(path, []byte("precious"), 0o600))
	_, err = Listen(path)
	expect.Text(t, fmt.Sprint(err), "is not a socket")
	_, err = Listen(path + strings.Repeat("x", 100))
	expect.Text(t, fmt.Sprint(err), "longer than 107 bytes")
}
