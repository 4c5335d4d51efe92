package results

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"testing"
)

func TestFilesAreWholeOrUntouched(t *testing.T) {
	t.Chdir(t.TempDir())
	writes := func(text string, then func() error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, then())
		}
	}
	holds := func(want string, files int) {
		t.Helper()
		got, _ := os.ReadFile("a")
		if all, _ := os.ReadDir("."); string(got) != want || len(all) != files {
			t.Errorf("got %q among %v, want %q", got, all, want)
		}
	}
	fine := func() error { return nil }
	if err := errors.Join(os.WriteFile("a", []byte("old"), 0o600), WriteFile(t.Context(), "a", writes("new", fine))); err != nil {
		t.Fatal(err)
	}
	holds("new", 1)

	ctx, cancel := context.WithCancel(t.Context())
	for _, then := range []func() error{func() error { return io.EOF }, func() error { cancel(); return nil }} {
		if WriteFile(ctx, "a", writes("half", then)) == nil {
			t.Error("no error")
		}
		holds("new", 1)
	}

	if runtime.GOOS == "windows" {
		return
	}
	if info, err := os.Stat("a"); err != nil || info.Mode() != 0o600 {
		t.Errorf("the mode is not kept: %v, %v", info, err)
	}
	if err := errors.Join(os.Symlink("a", "link"), WriteFile(t.Context(), "link", writes("linked", fine))); err != nil {
		t.Fatal(err)
	}
	holds("linked", 2)
}
