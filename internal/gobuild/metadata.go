package gobuild

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
	"github.com/abikit/abikit/internal/support/text"
)

// metadata is the [project] table, as the core metadata specification wants it.
type metadata struct {
	name, version  string
	requiresPython string
	headers        []string
	description    string
	entryPoints    string
	licenses       map[string][]byte
}

func (m *metadata) add(field string, values ...string) {
	for _, value := range values {
		if value != "" {
			m.headers = append(m.headers, field+": "+value+"\n")
		}
	}
}

// file returns METADATA, which is PKG-INFO too.
func (m *metadata) file() []byte {
	head := fmt.Sprintf("Metadata-Version: 2.4\nName: %s\nVersion: %s\nRequires-Python: %s\n",
		m.name, m.version, cmp.Or(m.requiresPython, ">="+floor.String()))
	return []byte(head + strings.Join(m.headers, "") + "\n" + m.description)
}

// stem starts the names of the archives.
func (m *metadata) stem() string { return packaging.EscapeName(m.name) + "-" + m.version }

func readMetadata(project table, files fs.FS) *metadata {
	project.allow("name", "version", "description", "readme", "requires-python", "license", "license-files", "authors",
		"maintainers", "keywords", "classifiers", "urls", "scripts", "gui-scripts", "entry-points", "dependencies",
		"optional-dependencies", "dynamic")
	m := &metadata{name: project.line("name"), requiresPython: project.line("requires-python")}
	if dynamic := project.lines("dynamic"); len(dynamic) > 0 {
		project.fail("dynamic", "is not supported: write out %s", strings.Join(dynamic, ", "))
	}
	if !packaging.ValidName(m.name) {
		project.fail("name", "has to be letters and digits, with - _ or . between them")
	}
	var valid bool
	if m.version, valid = packaging.NormalizeVersion(project.line("version")); !valid {
		project.fail("version", `has to be a version such as "1.0" or "2.1.0rc1"`)
	}
	m.add("Summary", project.line("description"))
	m.add("Keywords", strings.Join(project.lines("keywords"), ","))
	m.addPeople("Author", each(project, "authors", table.table))
	m.addPeople("Maintainer", each(project, "maintainers", table.table))
	m.addLicense(project, files)
	m.add("Classifier", project.lines("classifiers")...)
	urls := project.table("urls")
	for _, label := range labels(urls) {
		m.add("Project-URL", label+", "+urls.line(label))
	}
	m.addDependencies(project)
	m.addReadme(project, files)
	m.addEntryPoints(project)
	return m
}

// labels returns the keys of a table whose keys end up in a header or an INI file.
func labels(t table) []string {
	return slices.DeleteFunc(t.keys(), func(key string) bool {
		bad := key == "" || strings.ContainsAny(key, "\r\n=[]")
		if bad {
			t.fail(fmt.Sprintf("%q", key), "cannot be a name")
		}
		return bad
	})
}

func (m *metadata) addPeople(role string, people []table) {
	var names, addresses []string
	for _, person := range people {
		person.allow("name", "email")
		switch name, email := person.line("name"), person.line("email"); {
		case email == "":
			names = append(names, name)
		case name == "":
			addresses = append(addresses, email)
		case strings.ContainsAny(name, `()<>[]:;@\,."`):
			addresses = append(addresses, `"`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name)+`" <`+email+">")
		default:
			addresses = append(addresses, name+" <"+email+">")
		}
	}
	m.add(role, strings.Join(names, ", "))
	m.add(role+"-email", strings.Join(addresses, ", "))
}

func (m *metadata) addLicense(project table, files fs.FS) {
	if _, isTable := project.values["license"].(map[string]any); isTable {
		license := project.table("license")
		license.allow("file", "text")
		m.add("License", strings.ReplaceAll(strings.TrimSpace(content(license, files)), "\n", "\n        "))
	} else {
		m.add("License-Expression", project.line("license"))
	}
	patterns, required := project.lines("license-files"), project.values["license-files"] != nil
	if !required {
		patterns = []string{"LICEN[CS]E*", "COPYING*", "NOTICE*"}
	}
	m.licenses = map[string][]byte{}
	for _, pattern := range patterns {
		found := false
		for _, name := range glob(files, path.Clean(pattern)) {
			data, err := fs.ReadFile(files, name)
			if _, seen := m.licenses[name]; err == nil && !seen {
				m.licenses[name] = data
				m.add("License-File", name)
			}
			found = found || err == nil
		}
		if required && !found {
			project.fail("license-files", "has %q, which matches no file in the project", pattern)
		}
	}
}

// glob is fs.Glob, with ** for any number of folders.
func glob(files fs.FS, pattern string) (names []string) {
	const deepest = 8
	if strings.HasSuffix(pattern, "**") {
		pattern += "/*"
	}
	for depth := range deepest {
		found, _ := fs.Glob(files, strings.Replace(pattern, "**/", strings.Repeat("*/", depth), 1))
		if names = append(names, found...); !strings.Contains(pattern, "**/") {
			break
		}
	}
	return names
}

// content returns the text of a table that has either file or text, with Unix line endings.
func content(t table, files fs.FS) string {
	data := []byte(t.text("text"))
	if name := t.line("file"); name != "" {
		raw, err := fs.ReadFile(files, path.Clean(name))
		if err == nil {
			data, err = text.Decode(raw)
		}
		if err != nil {
			t.fail("file", "%s cannot be read from the project's folder: %v", name, err)
		}
	}
	return string(bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")))
}

func (m *metadata) addReadme(project table, files fs.FS) {
	if name, isName := project.values["readme"].(string); isName {
		project.values["readme"] = map[string]any{"file": name}
	}
	readme := project.table("readme")
	if readme.values == nil {
		return
	}
	readme.allow("file", "text", "content-type")
	byExtension := map[string]string{".md": "text/markdown", ".rst": "text/x-rst"}[strings.ToLower(path.Ext(readme.line("file")))]
	m.add("Description-Content-Type", cmp.Or(readme.line("content-type"), byExtension, "text/plain"))
	m.description = content(readme, files)
}

func (m *metadata) addDependencies(project table) {
	m.add("Requires-Dist", project.lines("dependencies")...)
	extras := project.table("optional-dependencies")
	for _, key := range extras.keys() {
		if !packaging.ValidName(key) {
			extras.fail(fmt.Sprintf("%q", key), "cannot be the name of an extra")
		}
		extra := packaging.NormalizeName(key)
		m.add("Provides-Extra", extra)
		for _, requirement := range extras.lines(key) {
			m.add("Requires-Dist", withExtra(requirement, extra))
		}
	}
}

// withExtra adds a marker. After a URL, only a semicolon with a space before it starts one.
func withExtra(requirement, extra string) string {
	separator := ";"
	if before, _, _ := strings.Cut(requirement, ";"); strings.Contains(before, "@") {
		separator = " ;"
	}
	what, marker, conditional := strings.Cut(requirement, separator)
	if conditional {
		marker = "(" + strings.TrimSpace(marker) + ") and "
	}
	return fmt.Sprintf("%s ; %sextra == %q", strings.TrimSpace(what), marker, extra)
}

func (m *metadata) addEntryPoints(project table) {
	section := func(name string, entries table) {
		if len(entries.values) > 0 {
			m.entryPoints += "[" + name + "]\n"
		}
		for _, key := range labels(entries) {
			m.entryPoints += key + " = " + entries.line(key) + "\n"
		}
	}
	section("console_scripts", project.table("scripts"))
	section("gui_scripts", project.table("gui-scripts"))
	groups := project.table("entry-points")
	for _, name := range labels(groups) {
		if name == "console_scripts" || name == "gui_scripts" {
			groups.fail(name, "has to be written as project.scripts or project.gui-scripts")
		}
		section(name, groups.table(name))
	}
}
