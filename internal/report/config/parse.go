package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/support/tomlfile"
)

type table = map[string]any

var errNoTable = errors.New("there is no [tool.abikit] table")

// parse reads the file called name, whose path patterns start at the folder root.
func parse(data []byte, name, root string, isRule func(string) bool) (Config, error) {
	settings, err := findSettings(data, isPyproject(name))
	var config Config
	if err == nil {
		config, err = parseSettings(settings, isRule)
	}
	if err != nil {
		return Config{}, tomlfile.In(name, err)
	}
	for i, ignore := range config.Ignores {
		ignore.origin, ignore.root = fmt.Sprintf("%s, ignore %d", name, i+1), root
	}
	return config, nil
}

func findSettings(data []byte, needsTable bool) (table, error) {
	var document table
	if err := tomlfile.Unmarshal(data, &document); err != nil {
		return nil, err
	}
	tools, _ := document["tool"].(table)
	settings, isTable := tools["abikit"].(table)
	switch {
	case document["abikit"] != nil:
		return nil, errors.New("write [tool.abikit], not [abikit]")
	case tools["abikit"] == nil && needsTable:
		return nil, errNoTable
	case tools["abikit"] == nil:
		return document, nil
	case !isTable:
		return nil, errors.New("tool.abikit must be a table: write [tool.abikit]")
	case document["ignore"] != nil:
		return nil, errors.New("beside [tool.abikit], write [[tool.abikit.ignore]], not [[ignore]]")
	case document["fail-on-warnings"] != nil:
		return nil, errors.New("move fail-on-warnings under [tool.abikit]")
	}
	return settings, nil
}

func parseSettings(settings table, isRule func(string) bool) (config Config, err error) {
	// Package build reads and checks its own table.
	if err := checkKeys(settings, "build", "fail-on-warnings", "ignore"); err != nil {
		return Config{}, err
	}
	if value, present := settings["fail-on-warnings"]; present {
		var ok bool
		if config.FailOnWarnings, ok = value.(bool); !ok {
			return Config{}, errors.New("fail-on-warnings must be true or false, without quotes")
		}
	}
	for i, entry := range oneOrMany(settings["ignore"]) {
		ignore, err := parseIgnore(entry, isRule)
		if err != nil {
			return Config{}, fmt.Errorf("ignore %d: %w", i+1, err)
		}
		config.Ignores = append(config.Ignores, ignore)
	}
	return config, nil
}

func parseIgnore(entry any, isRule func(string) bool) (*Ignore, error) {
	fields, ok := entry.(table)
	if !ok {
		return nil, errors.New(`it must be a table with a reason, such as { rule = "RULE", reason = "why" }`)
	}
	if err := checkKeys(fields, ruleKey, symbolKey, pathKey, reasonKey); err != nil {
		return nil, err
	}
	ignore := &Ignore{}
	for _, key := range []string{ruleKey, symbolKey, pathKey} {
		values := oneOrMany(fields[key])
		if fields[key] != nil && len(values) == 0 {
			return nil, fmt.Errorf("%s is an empty list", key)
		}
		for _, value := range values {
			pattern, ok := value.(string)
			if !ok {
				return nil, fmt.Errorf("%s must be a string, or a list of strings", key)
			}
			if err := ignore.add(key, pattern, isRule); err != nil {
				return nil, err
			}
		}
	}
	reason, _ := fields[reasonKey].(string)
	if ignore.reason = strings.Join(strings.Fields(reason), " "); ignore.reason == "" {
		return nil, errors.New(`it needs a reason, such as reason = "guarded at run time"`)
	}
	return ignore, ignore.checkScope()
}

func oneOrMany(value any) []any {
	if list, ok := value.([]any); ok || value == nil {
		return list
	}
	return []any{value}
}

func checkKeys(t table, known ...string) error {
	for _, key := range slices.Sorted(maps.Keys(t)) {
		switch {
		case slices.Contains(known, key):
		case key == "fail-on-warnings":
			return errors.New("move fail-on-warnings above the first ignore")
		default:
			return fmt.Errorf("unknown key %q: abikit's keys here are %s", key, strings.Join(known, ", "))
		}
	}
	return nil
}
