package index

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/support/tomlfile"
)

type uvSettings struct {
	envMain, main setting
	extra         []setting // strongest first
}

// A uvIndex is an entry of uv's "index" list.
type uvIndex struct {
	Name, URL, Format string
	Default, Explicit bool
}

type uvURLs struct {
	IndexURL      string   `toml:"index-url"`
	ExtraIndexURL []string `toml:"extra-index-url"`
}

// A uvTable is the top of uv.toml, or [tool.uv].
type uvTable struct {
	uvURLs
	Index []uvIndex
	Pip   uvURLs
}

func loadUVSettings() (uvSettings, error) {
	s := uvSettings{envMain: cmp.Or(namedUVIndex(fromEnv("UV_DEFAULT_INDEX")), fromEnv("UV_INDEX_URL"))}
	for _, entry := range append(fromEnv("UV_INDEX").split(), fromEnv("UV_EXTRA_INDEX_URL").split()...) {
		s.extra = append(s.extra, namedUVIndex(entry))
	}
	if named := os.Getenv("UV_CONFIG_FILE"); named != "" || isTrue(os.Getenv("UV_NO_CONFIG")) {
		err := s.readFirst(named)
		return s, err
	}
	for _, level := range uvFiles() {
		if err := s.readFirst(level...); err != nil {
			return uvSettings{}, err
		}
	}
	return s, nil
}

// uvFiles lists the candidates for the project's, the user's and the system's file.
func uvFiles() [][]string {
	var project, system []string
	dir, _ := os.Getwd()
	for previous := ""; dir != previous; previous, dir = dir, filepath.Dir(dir) {
		project = append(project, filepath.Join(dir, "uv.toml"), filepath.Join(dir, "pyproject.toml"))
	}
	if runtime.GOOS == "windows" {
		return [][]string{project, {under(os.Getenv("APPDATA"), "uv", "uv.toml")}, {under(os.Getenv("ProgramData"), "uv", "uv.toml")}}
	}
	for _, dir := range append(xdgConfigDirs(), "/etc") {
		system = append(system, under(dir, "uv", "uv.toml"))
	}
	return [][]string{project, {under(xdgConfigHome(), "uv", "uv.toml")}, system}
}

// readFirst adds the first of the files that has settings for uv, behind those already read.
func (s *uvSettings) readFirst(paths ...string) error {
	for _, path := range paths {
		table, err := readUVTable(path)
		if err != nil {
			return err
		}
		if table != nil {
			s.add(table, "from "+path)
			break
		}
	}
	return nil
}

func readUVTable(path string) (*uvTable, error) {
	content, err := readSettingsFile(path)
	inPyproject := filepath.Base(path) == "pyproject.toml"
	if content == "" || inPyproject && !strings.Contains(content, "uv") {
		return nil, err
	}
	var project struct{ Tool struct{ UV *uvTable } }
	if inPyproject {
		err = tomlfile.Unmarshal([]byte(content), &project)
	} else {
		project.Tool.UV = &uvTable{}
		err = tomlfile.Unmarshal([]byte(content), project.Tool.UV)
	}
	if err != nil {
		// The parser's own words might quote credentials.
		if syntax, ok := errors.AsType[*tomlfile.Error](err); ok {
			path = fmt.Sprintf("%s:%d", path, syntax.Line)
		}
		return nil, fmt.Errorf("%s: cannot read uv's settings here: mend the file, or use --index-url", path)
	}
	return project.Tool.UV, nil
}

func (s *uvSettings) add(table *uvTable, origin string) {
	for _, index := range table.Index {
		switch entry := withUVCredentials(index.Name, setting{index.URL, origin}); {
		case index.Format == "flat":
		case index.Default:
			s.main = cmp.Or(s.main, entry)
		case !index.Explicit:
			s.extra = append(s.extra, entry)
		}
	}
	if address := cmp.Or(table.Pip.IndexURL, table.IndexURL); address != "" {
		s.main = cmp.Or(s.main, setting{address, origin})
	}
	for _, address := range slices.Concat(table.Pip.ExtraIndexURL, table.ExtraIndexURL) {
		s.extra = append(s.extra, setting{address, origin})
	}
}

// namedUVIndex reads a variable's "URL" or "NAME=URL".
func namedUVIndex(s setting) setting {
	if name, address, ok := strings.Cut(s.value, "="); ok && !strings.Contains(name, ":") {
		return withUVCredentials(name, setting{address, s.origin})
	}
	return s
}

// withUVCredentials applies UV_INDEX_NAME_USERNAME and UV_INDEX_NAME_PASSWORD.
func withUVCredentials(name string, s setting) setting {
	prefix := "UV_INDEX_" + strings.ToUpper(strings.NewReplacer("-", "_", ".", "_").Replace(name))
	login, password := os.Getenv(prefix+"_USERNAME"), os.Getenv(prefix+"_PASSWORD")
	if address, err := s.parse(); err == nil && login+password != "" {
		address.User = url.UserPassword(cmp.Or(login, address.User.Username()), password)
		s.value = address.String()
	}
	return s
}
