package gobuild

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// linkedFolder, among a wheel's licences, holds those of Go and of the modules that are linked in.
// METADATA does not list them: it has to equal the sdist's, and they differ by platform.
const linkedFolder = "go-modules"

// addLinkedLicenses adds the licence files in and above the folder of each linked package.
func (p *project) addLinkedLicenses(ctx context.Context, environment []string, log io.Writer) error {
	const format = `{{if .Standard}}std{{"\t"}}std{{"\t"}}{{.Root}}{{else if .Module}}{{.Module.Path}}{{"\t"}}{{.ImportPath}}{{"\t"}}{{.Dir}}{{end}}`
	tags := strings.Join(append([]string{"abikit_extension"}, p.settings.Tags...), ",")
	out, err := runGo(ctx, p.pkg.Dir, environment, nil, "list", "-deps", "-buildvcs=false", "-tags", tags, "-f", format, ".")
	if err != nil {
		return err
	}
	if p.meta.licenses == nil {
		p.meta.licenses = map[string][]byte{}
	}
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	own, _, _ := strings.Cut(lines[len(lines)-1], "\t") // the package itself comes last
	licensed, visited := map[string]bool{}, map[string]bool{}
	for _, line := range lines {
		fields := strings.Split(line, "\t")
		if len(fields) != 3 || fields[0] == own {
			continue
		}
		module := fields[0]
		for pkg, dir := fields[1], fields[2]; strings.HasPrefix(pkg, module) && !visited[pkg]; pkg, dir = path.Dir(pkg), filepath.Dir(dir) {
			files, err := readFiles(dir, licenseFiles(dir))
			if err != nil {
				return err
			}
			for name, data := range files {
				p.meta.licenses[path.Join(linkedFolder, pkg, name)] = data
			}
			visited[pkg], licensed[module] = true, licensed[module] || len(files) > 0
		}
	}
	for _, module := range slices.Sorted(maps.Keys(licensed)) {
		if !licensed[module] {
			fmt.Fprintf(log, "abikit: the Go module %s is linked in, and has no licence file to put in the wheel\n", module)
		}
	}
	return nil
}

func licenseFiles(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // the go command has just read it
	for _, entry := range entries {
		name := strings.ToUpper(entry.Name())
		starts := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
		if !entry.IsDir() && path.Ext(name) != ".GO" && slices.ContainsFunc([]string{"LICENSE", "LICENCE", "UNLICENSE", "COPYING", "COPYRIGHT", "NOTICE", "PATENTS"}, starts) {
			names = append(names, entry.Name())
		}
	}
	return names
}
