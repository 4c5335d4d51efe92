package results

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
)

// WriteFile saves all that write gives, or leaves the file as it was.
func WriteFile(ctx context.Context, path string, write func(io.Writer) error) error {
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return err
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() { // a pipe may block, so nothing waits for it
		return os.WriteFile(path, b.Bytes(), 0o666)
	}
	release, err := interrupt.Hold(ctx, "finishing "+path)
	if err != nil {
		return err
	}
	defer release()
	if replaced, err := replace(path, b.Bytes()); replaced || err != nil {
		return err
	}
	return os.WriteFile(path, b.Bytes(), 0o666)
}

// replace writes beside the file and renames, so that even a killed job or a full disk leaves
// no part of one under its name. That cannot serve for a symbolic link, a file that is a mount
// point, or one in a directory that is not ours to write, and must not for a read-only file.
func replace(path string, data []byte) (replaced bool, err error) {
	old, absent := os.Lstat(path)
	mode := os.FileMode(0o666)
	if absent == nil {
		if mode = old.Mode(); !mode.IsRegular() || mode&0o200 == 0 {
			return false, nil
		}
	}
	temp, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".ospfxl-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return false, nil
	}
	defer os.Remove(temp.Name())
	if absent == nil {
		_ = temp.Chmod(mode) // which the umask may have narrowed; some file systems have no modes
	}
	_, err = temp.Write(data)
	if err = cmp.Or(err, temp.Close()); err != nil {
		return false, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return os.Rename(temp.Name(), path) == nil, nil
}
