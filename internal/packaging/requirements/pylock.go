package requirements

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
)

// A pylock is a pylock.toml, as PEP 751 defines it.
type pylock struct {
	LockVersion   string `toml:"lock-version"`
	Environments  []marker
	Extras        []string
	Groups        []string `toml:"dependency-groups"`
	DefaultGroups []string `toml:"default-groups"`
	Packages      []pylockPackage
}

type pylockPackage struct {
	Name, Version, Index    string
	RequiresPython          string `toml:"requires-python"`
	Marker                  marker
	Wheels                  []pylockFile
	Archive, VCS, Directory *pylockFile
}

type pylockFile struct {
	Name, URL, Path string
	Size            int64
	Hashes          map[string]string
}

type pylockReader struct {
	lockFacts
	packages []pylockPackage
}

func (p pylock) finish(facts lockFacts) (lock, error) {
	if major, _, _ := strings.Cut(p.LockVersion, "."); major != "1" {
		return nil, fmt.Errorf("it has lock-version %q, and abikit knows version 1", p.LockVersion)
	}
	facts.environments = p.Environments
	facts.extras, facts.groups, facts.defaultGroups = normalizeAll(p.Extras), normalizeAll(p.Groups), normalizeAll(p.DefaultGroups)
	return pylockReader{facts, p.Packages}, nil
}

func (r pylockReader) entries(env packaging.Environment, choice Choice) (entries []Entry, err error) {
	env.Extras, env.Groups = choice.Extras, slices.Concat(r.defaultGroups, choice.Groups)
	for i, p := range r.packages {
		truth := p.Marker.Evaluate(env)
		if truth == packaging.False {
			continue
		}
		e, err := r.entry(i, p.Name, p.Version)
		if err != nil {
			return nil, err
		}
		e.Index, e.RequiresPython, e.Unsure = r.location(p.Index), p.RequiresPython, truth == packaging.Unknown
		wheels := p.Wheels
		switch {
		case p.Directory != nil:
			e.Kind = Folder
		case p.Archive != nil && strings.HasSuffix(public(cmp.Or(p.Archive.Path, p.Archive.URL)), ".whl"):
			e.Kind, wheels = Direct, []pylockFile{*p.Archive}
		case p.Archive != nil, p.VCS != nil:
			e.Kind = Source
		}
		for _, wheel := range wheels {
			if err := e.addWheel(r.location(cmp.Or(wheel.Path, wheel.URL)), wheel.Name, wheel.Hashes, wheel.Size); err != nil {
				return nil, err
			}
		}
		entries = append(entries, e)
	}
	return entries, nil
}
