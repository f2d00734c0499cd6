package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/support/text"
)

// A setting is a value, which may hold credentials, and a phrase that says where it was set.
type setting struct{ value, origin string }

func fromEnv(name string) setting {
	if value := strings.TrimSpace(os.Getenv(name)); value != "" {
		return setting{value, "from " + name}
	}
	return setting{}
}

// split reads a list of URLs.
func (s setting) split() (list []setting) {
	for value := range strings.FieldsSeq(s.value) {
		list = append(list, setting{value, s.origin})
	}
	return list
}

// parse reads an index's URL. Its errors never quote it, since a malformed URL cannot be redacted.
func (s setting) parse() (*url.URL, error) {
	address, err := url.Parse(s.value)
	if err == nil && !isWeb(address) {
		return nil, fmt.Errorf("the index %s must start with https:// or http:// (a folder of wheels is audited by its path)", s.origin)
	}
	// A raw / ? or # in credentials ends the host early, and would move the rest of them into sight.
	// A real host with a feed@view in its path has a dot and no port.
	if err != nil || strings.Contains(address.RawQuery+address.Fragment, "@") ||
		strings.Contains(address.EscapedPath(), "@") && (strings.Contains(address.Host, ":") || !strings.Contains(address.Host, ".")) {
		return nil, fmt.Errorf("the index %s is not a valid URL: percent-encode any / ? # @ or %% in its credentials and path", s.origin)
	}
	return address, nil
}

// settings say where to look, and how to connect.
type settings struct {
	main  setting
	extra []setting
	// firstMatch stops at the first index that has the project, as uv does. Pip merges them all.
	firstMatch bool
	pip        pipSettings
}

func loadSettings(ctx context.Context, indexURL string) (s settings, err error) {
	if s.pip, err = loadPipSettings(); err != nil {
		return settings{}, err
	}
	if indexURL != "" {
		s.main = setting{indexURL, "from --index-url"}
		return s, nil
	}
	if off := s.pip.get("no-index"); isTrue(off.value) {
		return settings{}, fmt.Errorf("no such file, and pip is set to use no index (%s): name one with --index-url", off.origin)
	}
	uv, err := loadUVSettings()
	if err != nil {
		return settings{}, err
	}
	s.main = cmp.Or(fromEnv("PIP_INDEX_URL"), uv.envMain, s.pip.get("index-url"), uv.main)
	pipExtra := s.pip.get("extra-index-url").split()
	s.extra, s.firstMatch = append(uv.extra, pipExtra...), len(pipExtra) == 0
	if s.main.value == "" {
		s.main, err = pipDefault(ctx)
	}
	return s, err
}

func isTrue(value string) bool {
	return slices.Contains([]string{"1", "true", "yes", "on", "y", "t"}, strings.ToLower(value))
}

// readSettingsFile returns "" for a file that is absent, or out of this user's reach.
func readSettingsFile(path string) (string, error) {
	data, err := os.ReadFile(path)
	if _, absent := errors.AsType[*fs.PathError](err); absent {
		return "", nil
	}
	if data, err = text.Decode(data); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return string(data), nil
}

func expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (strings.HasPrefix(path, "~/") || strings.HasPrefix(path, `~\`)) {
		return filepath.Join(home, path[2:])
	}
	return path
}

// under returns a path below root, or "" if root is not known.
func under(root string, elem ...string) string {
	if root == "" {
		return ""
	}
	return filepath.Join(root, filepath.Join(elem...))
}

func xdgConfigHome() string {
	home, _ := os.UserHomeDir()
	return cmp.Or(os.Getenv("XDG_CONFIG_HOME"), under(home, ".config"))
}

func xdgConfigDirs() []string {
	return filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg"))
}
