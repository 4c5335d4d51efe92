package expect

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Promises fails the test for each name in a list of released names that is not
// among those offered now. With RELEASE=true, the new ones join the list.
func Promises(t testing.TB, list string, offered []string) {
	t.Helper()
	promised := strings.Split(strings.TrimSpace(File(t, list)), "\n")
	for _, name := range promised {
		if !slices.Contains(offered, name) {
			t.Errorf("%s promises %q, which is gone", list, name)
		}
	}
	if os.Getenv("RELEASE") == "true" {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, offered...))))
		NoError(t, os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	}
}
