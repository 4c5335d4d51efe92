package manual

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	namedPage   = regexp.MustCompile(`docs/[a-z-]+\.md`)
)

func pages(t *testing.T) []string {
	t.Helper()
	found, err := fs.Glob(os.DirFS(root), "docs/*.md")
	if err != nil || len(found) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return found
}

// anchors returns what GitHub makes of a page's headings.
func anchors(t *testing.T, page string) (all []string) {
	t.Helper()
	prose, _ := read(t, page)
	for _, line := range prose {
		if m := heading.FindStringSubmatch(line); m != nil {
			all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
		}
	}
	return all
}

// links returns a page's links within the repository, as paths from its root.
func links(t *testing.T, page string) (all []string) {
	t.Helper()
	prose, _ := read(t, page)
	for _, m := range link.FindAllStringSubmatch(strings.Join(prose, " "), -1) {
		if strings.HasPrefix(m[1], "#") {
			all = append(all, page+m[1])
		} else if !strings.Contains(m[1], "://") {
			all = append(all, path.Join(path.Dir(page), m[1]))
		}
	}
	return all
}

func TestLinksResolve(t *testing.T) {
	for _, page := range append(pages(t), "README.md") {
		for _, target := range links(t, page) {
			file, anchor, _ := strings.Cut(target, "#")
			if _, err := os.Stat(filepath.Join(root, file)); err != nil {
				t.Errorf("%s links to %s: %v", page, target, err)
			} else if anchor != "" && !slices.Contains(anchors(t, file), anchor) {
				t.Errorf("%s links to %s, but that page has only %q", page, target, anchors(t, file))
			}
		}
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	listed := links(t, "README.md")
	for _, page := range pages(t) {
		if !slices.Contains(listed, page) {
			t.Errorf("the README does not link to %s", page)
		}
	}
}

func TestCodeNamesOnlyPagesThatExist(t *testing.T) {
	tree, all := os.DirFS(root), pages(t)
	err := fs.WalkDir(tree, ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && file == ".git" {
			return fs.SkipDir
		}
		if err != nil || entry.IsDir() || path.Ext(file) != ".go" && !strings.HasPrefix(file, ".ci/") {
			return err
		}
		text, err := fs.ReadFile(tree, file)
		for _, page := range namedPage.FindAllString(string(text), -1) {
			if !slices.Contains(all, page) {
				t.Errorf("%s names %s, which does not exist", file, page)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
