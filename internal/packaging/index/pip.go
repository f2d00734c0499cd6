package index

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// pipSettings maps "section.key" to its value in the last of pip's files that sets it.
type pipSettings map[string]setting

// get returns an option as "pip install" or "pip download" would see it.
func (p pipSettings) get(key string) setting {
	variable := "PIP_" + strings.ToUpper(strings.ReplaceAll(key, "-", "_"))
	return cmp.Or(fromEnv(variable), p["install."+key], p["download."+key], p["global."+key])
}

func loadPipSettings() (pipSettings, error) {
	settings := pipSettings{}
	for _, path := range pipFiles() {
		content, err := readSettingsFile(path)
		if err == nil {
			err = settings.parse(content, path)
		}
		if err != nil {
			return nil, err
		}
	}
	return settings, nil
}

// pipFiles lists pip's configuration files, weakest first: global, user, site, PIP_CONFIG_FILE.
func pipFiles() []string {
	named := os.Getenv("PIP_CONFIG_FILE")
	if strings.EqualFold(named, os.DevNull) {
		return nil
	}
	home, _ := os.UserHomeDir()
	name := "pip.conf"
	var global []string
	user := []string{under(home, ".pip", name), under(xdgConfigHome(), "pip", name)}
	switch runtime.GOOS {
	case "windows":
		name = "pip.ini"
		global = []string{under(os.Getenv("ProgramData"), "pip", name)}
		user = []string{under(home, "pip", name), under(os.Getenv("APPDATA"), "pip", name)}
	case "darwin":
		global = []string{"/Library/Application Support/pip/" + name}
		user = append(user, under(home, "Library", "Application Support", "pip", name))
	default:
		for _, dir := range xdgConfigDirs() {
			global = append(global, under(dir, "pip", name))
		}
		global = append(global, "/etc/"+name)
	}
	if _, err := os.Stat(named); err == nil {
		user = nil
	}
	site := []string{under(os.Getenv("CONDA_PREFIX"), name), under(ownFolder(), "..", name), under(os.Getenv("VIRTUAL_ENV"), name)}
	return append(append(append(global, user...), site...), named)
}

// ownFolder returns the folder of this program: an environment's bin or Scripts, if pip installed it.
func ownFolder() string {
	path, err := os.Executable()
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return ""
	}
	return filepath.Dir(path)
}

// parse reads an INI file as Python's configparser does. An indented line continues a value.
func (p pipSettings) parse(content, path string) error {
	var section, key string
	keyIndent := 0
	for i, raw := range strings.Split(content, "\n") {
		line := strings.TrimSpace(raw)
		indent, delimiter := strings.Index(raw, line), strings.IndexAny(line, "=:")
		value := ""
		switch {
		case line == "", line[0] == '#', line[0] == ';':
			continue
		case key != "" && indent > keyIndent:
			value = p[key].value + "\n" + line
		case line[0] == '[' && strings.Contains(line, "]"):
			section, key = line[1:strings.LastIndexByte(line, ']')], ""
			continue
		case delimiter > 0 && section != "":
			name := strings.ToLower(strings.Trim(line[:delimiter], " \t-"))
			key, keyIndent, value = section+"."+strings.ReplaceAll(name, "_", "-"), indent, line[delimiter+1:]
		default:
			return fmt.Errorf("%s:%d: expected [section], or key = value below one", path, i+1)
		}
		delete(p, key)
		if value = strings.TrimSpace(value); value != "" {
			p[key] = setting{value, "from " + path}
		}
	}
	return nil
}

//go:embed pip_default.py
var pipDefaultScript string

// pipDefault asks the first Python that has pip for the index that is built into it.
func pipDefault(ctx context.Context) (setting, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for _, python := range []string{under(ownFolder(), "python3"), under(ownFolder(), "python"), "python3", "python", "py"} {
		reply, err := exec.CommandContext(ctx, python, "-c", pipDefaultScript).Output()
		if words := strings.Fields(string(reply)); err == nil && len(words) > 0 {
			return setting{words[len(words)-1], "from pip's default"}, nil
		}
	}
	return setting{}, errors.New("no index is configured, nor is there a pip to ask for its default: name one with --index-url")
}
