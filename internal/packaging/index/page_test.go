package index

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/packaging"
)

const (
	htmlPage = `<!DOCTYPE html><meta name="pypi:repository-version" content="1.1">
<!-- <a href="hidden.whl"> -->
<A data-requires-python=">=3.6" HREF='../../f/a%2B1.whl?x=1&amp;y=2&region=z#SHA256=AB'>a</A>
<a href="http://[">not a file</a>
<a href=b.whl data-yanked>b</a>
<base href="https://files.test/x/">
<a
  href="c.whl#md5=cd" data-yanked="it&#39;s bad"/>`
	jsonPage = `{"meta": {"api-version": "1.3"}, "files": [
{"filename": "a+1.whl", "url": "../../f/a%2B1.whl?x=1&y=2&region=z", "hashes": {"md5": "00", "sha256": "AB"}, "yanked": false},
{"filename": "b.whl", "url": "b.whl", "hashes": {"unknown": "00"}, "yanked": true},
{"filename": "c.whl", "url": "https://files.test/x/c.whl#md5=cd", "hashes": {}, "yanked": "it's bad"}]}`
)

var pageURL = &url.URL{Scheme: "https", Host: "index.test", Path: "/simple/p/"}

func TestBothFormsOfPageReadAlike(t *testing.T) {
	want := []string{
		"https://index.test/f/a+1.whl ?x=1&y=2&region=z sha256=ab false ",
		"https://index.test/simple/p/b.whl ? = true ",
		"https://files.test/x/c.whl ? md5=cd true it's bad",
	}
	for contentType, page := range map[string]string{"text/html; charset=utf-8": htmlPage, "application/vnd.pypi.simple.v1+json": jsonPage} {
		files, err := parsePage([]byte(page), contentType, pageURL)
		var got []string
		for _, f := range files {
			got = append(got, fmt.Sprintf("%s ?%s %s=%s %v %s", f.Address(), f.location.RawQuery, f.digest.algorithm, f.digest.sum, f.yanked, f.reason))
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %q, %v", contentType, got, err)
		}
	}
}

func TestBadPages(t *testing.T) {
	for _, c := range [][3]string{
		{"text/plain", "hello", "no page of the Simple API"},
		{"application/json", `{"files": [`, "not the Simple API's JSON"},
		{"application/json", `{"error": "no"}`, `no "files"`},
		{"application/json", `{"meta": {"api-version": "2.0"}}`, "version 2.0"},
		{"text/html", `<meta name="pypi:repository-version" content="2.0">`, "version 2.0"},
		{"text/html", `<a href="http://[/a.whl">`, "not a URL"},
	} {
		if _, err := parsePage([]byte(c[1]), c[0], pageURL); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v", c[1], err)
		}
	}
}

func TestSelection(t *testing.T) {
	var files []File
	for _, name := range strings.Fields(`
		p-0.10-cp39-abi3-b.whl p-0.10-cp39-abi3-a.whl p-0.10-cp39-abi3-a.whl p-0.10-cp39-cp39-a.whl P-0.9-cp315-abi3t-a.whl
		p-0.11-cp39-abi3-yanked.whl p-1rc1-cp39-abi3-a.whl p-0.1.tar.gz p-0.2-py3-none-any.whl
		other-3-cp39-abi3-a.whl p-3-cp39-abi3.whl p-3/../../x-cp39-abi3-a.whl`) {
		files = append(files, File{name: name, yanked: strings.Contains(name, "yanked")})
	}
	const old, current, next = "P-0.9-cp315-abi3t-a.whl ", "p-0.10-cp39-abi3-a.whl p-0.10-cp39-abi3-b.whl ", "p-1rc1-cp39-abi3-a.whl "
	for query, want := range map[string]string{
		"p":              old + current + next + "| p: skipped 1 yanked wheel",
		"p>=0.10,<1":     current + "| p: skipped 1 yanked wheel",
		"p latest":       current + "| p: skipped other-3",
		"p<0.10 latest":  old + "|",
		"p>0.10 latest":  next + "|",
		"p==0.11":        "p-0.11-cp39-abi3-yanked.whl | p 0.11 is yanked",
		"p==0.11.*":      "every matching release is yanked",
		"p>5":            "no release matches: they run from 0.1 to 1rc1",
		"p<0.5":          "no matching release has a Stable ABI wheel (1rc1 has)",
		"p<0.2 latest":   "the newest release, 0.1, has no Stable ABI wheel",
		"unknown latest": "the index lists no release",
	} {
		requirement, latest := strings.CutSuffix(query, " latest")
		r, _ := ParseArgument(requirement)
		selection, err := selectWheels(files, r, latest)
		got := ""
		for _, wheel := range selection.Wheels {
			got += wheel.name + " "
		}
		if got += "| " + strings.Join(selection.Notes, "; "); err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", query, got, want)
		}
	}
}

func FuzzPage(f *testing.F) {
	f.Add(htmlPage + `<a href="p-1-cp39-abi3-a.whl">`)
	f.Add(jsonPage)
	f.Fuzz(func(t *testing.T, page string) {
		for _, contentType := range []string{"text/html", "application/json"} {
			files, _ := parsePage([]byte(page), contentType, pageURL)
			selection, _ := selectWheels(files, packaging.Requirement{Name: "p"}, len(page)%2 == 0)
			for _, wheel := range selection.Wheels {
				if strings.ContainsAny(wheel.name, `/\`) || !strings.HasSuffix(wheel.Address(), "/"+wheel.name) {
					t.Errorf("%q at %q", wheel.name, wheel.Address())
				}
			}
		}
	})
}
