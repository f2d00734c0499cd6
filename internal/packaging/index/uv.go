package index

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
)

type uvSettings struct {
	envMain, main source
	extra         []source            // strongest first
	pinned        map[string][]source // by project, from [tool.uv.sources]
	all           []source            // explicit ones too
	findLinks     []setting
	noIndex       setting
	insecureHosts []string
	stop          stopRule
}

func loadUVSettings() (s uvSettings, err error) {
	files, err := readUVFiles()
	if err != nil {
		return s, err
	}
	strategy := fromEnv("UV_INDEX_STRATEGY")
	for _, file := range files {
		if value := cmp.Or(file.Pip.IndexStrategy, file.IndexStrategy); value != "" {
			strategy = cmp.Or(strategy, file.setting(value))
		}
	}
	rules := map[string]stopRule{
		"": stopAtProject, "first-index": stopAtProject, "first-match": stopAtProject,
		"unsafe-first-match": stopAtMatch, "unsafe-any-match": stopAtMatch, "unsafe-best-match": stopNever,
	}
	var known bool
	if s.stop, known = rules[strategy.value]; !known {
		return s, fmt.Errorf("the index-strategy %s is none of first-index, unsafe-first-match and unsafe-best-match", strategy.origin)
	}
	s.addEnvironment()
	for _, file := range files {
		s.add(file)
	}
	s.pin(files)
	return s, nil
}

func (s *uvSettings) addEnvironment() {
	s.envMain = s.variable(cmp.Or(fromEnv("UV_DEFAULT_INDEX"), fromEnv("UV_INDEX_URL")))
	for _, entry := range append(fromEnv("UV_INDEX").split(), fromEnv("UV_EXTRA_INDEX_URL").split()...) {
		s.extra = append(s.extra, s.variable(entry))
	}
	for link := range strings.FieldsFuncSeq(os.Getenv("UV_FIND_LINKS"), func(r rune) bool { return r == ',' }) {
		s.findLinks = append(s.findLinks, setting{link, "from UV_FIND_LINKS"})
	}
	s.insecureHosts = strings.Fields(os.Getenv("UV_INSECURE_HOST"))
}

// add puts a file's settings behind those already read.
func (s *uvSettings) add(file uvFile) {
	setMain := func(index source) {
		if s.main.value == "" {
			s.main = index
		}
	}
	for _, index := range file.Index {
		switch entry := s.index(index, file.location(index.URL)); {
		case file.ofMember: // its indexes serve its own sources
		case index.Default:
			setMain(entry)
		case !index.Explicit:
			s.extra = append(s.extra, entry)
		}
	}
	if address := cmp.Or(file.Pip.IndexURL, file.IndexURL); address != "" {
		setMain(s.index(uvIndex{}, file.location(address)))
	}
	for _, address := range slices.Concat(file.Pip.ExtraIndexURL, file.ExtraIndexURL) {
		s.extra = append(s.extra, s.index(uvIndex{}, file.location(address)))
	}
	for _, address := range slices.Concat(file.Pip.FindLinks, file.FindLinks) {
		s.findLinks = append(s.findLinks, file.location(address))
	}
	if off := cmp.Or(file.Pip.NoIndex, file.NoIndex); off != nil {
		s.noIndex = cmp.Or(s.noIndex, file.setting(fmt.Sprint(*off)))
	}
	s.insecureHosts = append(s.insecureHosts, file.insecureHosts()...)
}

// pin ties projects to the indexes that [tool.uv.sources] names. Markers are not read, so a
// project that has an index for each platform is looked for on all of them.
func (s *uvSettings) pin(files []uvFile) {
	s.pinned = map[string][]source{}
	for _, file := range slices.Backward(files) {
		for project, value := range file.Sources {
			var sources []source
			for _, name := range indexNames(value) {
				for _, other := range files {
					if i := slices.IndexFunc(other.Index, func(index uvIndex) bool { return index.Name == name }); i >= 0 {
						index := s.index(other.Index[i], other.location(other.Index[i].URL))
						index.stop, sources = stopNever, append(sources, index)
						break
					}
				}
			}
			s.pinned[packaging.NormalizeName(project)] = sources
		}
	}
}

// variable reads a variable's "URL" or "NAME=URL".
func (s *uvSettings) variable(entry setting) source {
	if name, address, ok := strings.Cut(entry.value, "="); ok && !strings.Contains(name, ":") {
		return s.index(uvIndex{Name: name}, setting{address, entry.origin})
	}
	return s.index(uvIndex{}, entry)
}

// index applies UV_INDEX_NAME_USERNAME and UV_INDEX_NAME_PASSWORD, and notes the index.
func (s *uvSettings) index(index uvIndex, at setting) source {
	entry := source{setting: at, flat: index.Format == "flat", stop: s.stop, ignored: index.IgnoreErrorCodes}
	prefix := "UV_INDEX_" + strings.ToUpper(strings.NewReplacer("-", "_", ".", "_").Replace(index.Name))
	login, password := os.Getenv(prefix+"_USERNAME"), os.Getenv(prefix+"_PASSWORD")
	if address, err := at.parse(); err == nil && isWeb(address) && login+password != "" {
		address.User = url.UserPassword(cmp.Or(login, address.User.Username()), password)
		entry.value = address.String()
	}
	s.all = append(s.all, entry)
	return entry
}

func (f uvFile) setting(value string) setting { return setting{value, "from " + f.path} }

// location reads a URL, or a path from the file's folder.
func (f uvFile) location(value string) setting {
	if !strings.Contains(value, ":") && !filepath.IsAbs(value) {
		value = filepath.Join(filepath.Dir(f.path), value)
	}
	return f.setting(value)
}
