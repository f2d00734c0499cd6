package input

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

type condaIndex struct {
	Subdir  string   `json:"subdir"`
	Noarch  any      `json:"noarch"`
	Depends []string `json:"depends"`
}

// claimFromConda derives tags from what conda's solver goes by: the dependencies.
// CEP 20 marks a Stable ABI package as "noarch: python" in a platform's subdir.
func (p *Package) claimFromConda(indexJSON, wheelFile []byte) error {
	if indexJSON == nil {
		return errors.New("not a conda package: it has no info/index.json")
	}
	var index condaIndex
	if err := json.Unmarshal(indexJSON, &index); err != nil {
		return inMember("info/index.json", err)
	}
	wheelTags, _ := parseWheelFile(wheelFile) // only a hint: conda does not read it
	stable := index.Noarch == "python" && index.Subdir != "noarch" || slices.ContainsFunc(wheelTags, target.Tag.Stable)
	abi, otherABI, builds := "none", "", target.All()
	for _, dependency := range index.Depends {
		end := strings.IndexAny(dependency+" ", " <>=!~")
		version, build, _ := strings.Cut(strings.TrimSpace(dependency[end:]), " ")
		switch dependency[:end] {
		case "_python_abi3_support", "python-abi3":
			stable = true
		case "python-gil":
			builds = builds.GIL()
		case "python-freethreading":
			builds = builds.FreeThreaded()
		case "python", "cpython":
			p.Within = p.Within.Intersect(condaVersions(version))
		case "python_abi":
			p.Within = p.Within.Intersect(condaVersions(version))
			abi = build[strings.LastIndexByte(build, '_')+1:]
			if _, name, _ := strings.Cut(build, "_"); strings.Contains(name, "pypy") || strings.Contains(name, "graalpy") {
				otherABI = name
			}
		case "pypy", "pypy3.6", "pypy3.7", "pypy3.8", "pypy3.9", "pypy3.10", "pypy3.11", "graalpy":
			otherABI = cmp.Or(otherABI, strings.ReplaceAll(dependency[:end], ".", ""))
		}
	}
	floor, platform := p.Within.Floor(), condaPlatform(index.Subdir)
	if floor == target.FirstStableABI { // the dependencies name none
		floor = max(floor, target.StableClaim(wheelTags).Floor())
	}
	python := "cp" + target.Python{Version: floor}.Digits()
	switch oneVersion := p.Within.Minus(target.Between(floor, floor)).Empty(); {
	case otherABI != "":
		p.Tags = []target.Tag{{Python: "py3", ABI: otherABI, Platform: platform}}
	case oneVersion && index.Subdir != "noarch":
		if !strings.HasPrefix(abi, python) {
			abi = python
		}
		p.Tags = []target.Tag{{Python: python, ABI: abi, Platform: platform}}
	case stable:
		// conda has no mark for abi3t, so the WHEEL file speaks for it.
		abi3t := slices.ContainsFunc(wheelTags, func(tag target.Tag) bool { return tag.ABI == "abi3t" })
		if !builds.GIL().Empty() || !abi3t {
			p.Tags = []target.Tag{{Python: python, ABI: "abi3", Platform: platform}}
		}
		if abi3t && !builds.FreeThreaded().Empty() {
			p.Tags = append(p.Tags, target.Tag{Python: python, ABI: "abi3t", Platform: platform})
		}
	default:
		p.Tags = []target.Tag{{Python: "py3", ABI: "none", Platform: platform}}
	}
	return nil
}

// condaVersions reads a version constraint such as ">=3.9,<3.13.0a0" or "3.11.*".
func condaVersions(constraint string) (all target.Set) {
	for alternative := range strings.SplitSeq(constraint, "|") {
		set := target.All()
		for clause := range strings.SplitSeq(alternative, ",") {
			number := strings.TrimLeft(clause, "<>=!~")
			var minor, micro uint8
			if n, _ := fmt.Sscanf(number, "3.%d.%d", &minor, &micro); n == 0 {
				continue
			}
			switch v := manifest.Version(minor); clause[:len(clause)-len(number)] {
			case ">=", ">", "~=":
				set = set.Intersect(target.Since(v))
			case "<":
				set = set.Intersect(target.Before(v + manifest.Version(min(micro, 1))))
			case "<=":
				set = set.Intersect(target.Before(v + 1))
			case "", "=", "==":
				set = set.Intersect(target.Between(v, v))
			}
		}
		all = all.Union(set)
	}
	return all
}

// condaPlatform returns the wheel platform tag of a subdir such as "linux-64".
func condaPlatform(subdir string) string {
	switch subdir {
	case "linux-64":
		return "linux_x86_64"
	case "linux-32":
		return "linux_i686"
	case "osx-64":
		return "macosx_10_9_x86_64"
	case "osx-arm64":
		return "macosx_11_0_arm64"
	case "win-64":
		return "win_amd64"
	case "win-32":
		return "win32"
	case "noarch", "":
		return "any"
	}
	return strings.ReplaceAll(subdir, "-", "_")
}
