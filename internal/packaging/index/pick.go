package index

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/packaging"
)

// A Want is a requirement, with the options that bear on which file an installer takes.
type Want struct {
	packaging.Requirement
	Hashes       []string // each as "sha256:HEX"; if there are any, a file must have one
	Prereleases  bool
	PreferBinary bool // an older wheel comes before a newer source archive
	NoBinary     bool
}

// A Pick is what an installer does about one requirement on one machine.
type Pick struct {
	Release string
	File    File
	IsWheel bool
	Yanked  string // why, if it is

	// The rest is set if there is no wheel.

	Why          string
	Elsewhere    target.Set // the Pythons that the release has wheels for, on this platform
	Newer, Older string     // the nearest releases that have a wheel, whatever the requirement says
}

// A release is the files of one version.
type release []candidate

// Choose does what pip does with the files of a project: it takes the newest release that has
// a wheel or a source archive for the machine, and then that release's best wheel.
func Choose(files []File, want Want, machine packaging.Machine) (Pick, error) {
	all, _ := candidates(files, want.Name)
	matching, err := matchingFiles(all, want.Requirement)
	if err != nil {
		return Pick{}, err
	}
	var allowed []candidate
	for _, c := range matching {
		if file, ok := c.RestrictedTo(want.Hashes); ok {
			c.File = file
			allowed = append(allowed, c)
		}
	}
	if allowed == nil {
		return Pick{}, errors.New("hash mismatch: no file of a matching release has one of the hashes given")
	}
	chosen := newestUsable(allowed, want, machine)
	if wheel, found := chosen.best(machine); found && !want.NoBinary {
		pick := Pick{Release: wheel.release, File: wheel.File, IsWheel: true}
		if wheel.yanked {
			pick.Yanked = cmp.Or(wheel.reason, "no reason given")
		}
		return pick, nil
	}
	pick := Pick{Release: chosen[0].release}
	whole := release(slices.DeleteFunc(slices.Clone(all), func(c candidate) bool { return c.version.Compare(chosen[0].version) != 0 }))
	pick.Why, pick.Elsewhere = whole.whyNoWheel(want, machine), whole.pythons(machine.Platform)
	if wheel, hasWheel := whole.best(machine); !hasWheel || wheel.yanked {
		pick.Newer, pick.Older = nearestWithWheel(all, chosen[0].version, machine)
	}
	return pick, nil
}

// newestUsable falls back on the newest release of all, so that there is one to explain.
func newestUsable(sorted []candidate, want Want, machine packaging.Machine) release {
	installs := func(c candidate) bool { return c.preference(machine) != nil && !want.NoBinary }
	for _, usable := range []func(candidate) bool{
		func(c candidate) bool { return want.PreferBinary && installs(c) && !c.version.IsPrerelease() },
		func(c candidate) bool { return installs(c) || c.isSource() && c.admits(machine) },
	} {
		if found := slices.DeleteFunc(slices.Clone(sorted), func(c candidate) bool { return !usable(c) }); len(found) > 0 {
			sorted = found
			break
		}
	}
	return newestRelease(sorted, want.Prereleases || want.Specifiers.NamesPrerelease())
}

func (c candidate) isSource() bool { return c.wheel.Tags == nil }

func (c candidate) admits(machine packaging.Machine) bool {
	return packaging.AdmitsPython(c.requiresPython, machine.Release())
}

func (c candidate) preference(machine packaging.Machine) []int {
	if preference := machine.Preference(c.wheel); preference != nil && c.admits(machine) {
		return preference
	}
	return nil
}

// best returns the wheel that installs best. A yanked one is the last resort.
func (r release) best(machine packaging.Machine) (best candidate, found bool) {
	var most []int
	for _, c := range r {
		preference := c.preference(machine)
		if preference != nil && !c.yanked {
			preference = append([]int{1 << 30}, preference...)
		}
		if slices.Compare(preference, most) > 0 {
			best, most = c, preference
		}
	}
	return best, most != nil
}

func (r release) pythons(platform string) (set target.Set) {
	for _, c := range r {
		admitted := c.Pythons()
		if admitted.Empty() {
			continue
		}
		// The platform alone is in question, so any of its Pythons will do.
		if first := admitted.Ranges()[0].First; (packaging.Machine{Python: first, Platform: platform}).Preference(c.wheel) != nil {
			set = set.Union(admitted)
		}
	}
	return set
}

func (r release) whyNoWheel(want Want, machine packaging.Machine) string {
	wheel, hasWheel := r.best(machine)
	switch version := r[0].release; {
	case hasWheel && want.NoBinary:
		return "--no-binary rules out its wheel"
	case hasWheel && wheel.yanked && !want.Specifiers.Pinned():
		return "the wheel of " + version + " is yanked"
	case hasWheel:
		return version + " has a wheel, but its hash is not among those given"
	case !slices.ContainsFunc(r, func(c candidate) bool { return c.admits(machine) }):
		return fmt.Sprintf("%s requires Python %s", version, r[0].requiresPython)
	case !slices.ContainsFunc(r, func(c candidate) bool { return !c.isSource() }):
		return version + " has no wheel at all"
	case r.pythons(machine.Platform).Empty():
		return fmt.Sprintf("%s has no wheel for %s", version, machine.Platform)
	}
	if others := r.pythons(machine.Platform); !machine.Python.FreeThreaded || !others.FreeThreaded().Empty() {
		return fmt.Sprintf("%s has wheels only for %s", r[0].release, others)
	}
	return r[0].release + " has no wheel for a free-threaded Python"
}

// nearestWithWheel names a pre-release only if no final release is newer.
func nearestWithWheel(sorted []candidate, than packaging.Version, machine packaging.Machine) (newer, older string) {
	var prerelease string
	for _, c := range sorted {
		switch order := c.version.Compare(than); {
		case c.yanked, c.preference(machine) == nil, order == 0:
		case c.version.IsPrerelease() && order > 0:
			prerelease = cmp.Or(prerelease, c.release)
		case c.version.IsPrerelease():
		case order > 0:
			return c.release, older
		default:
			older = c.release
		}
	}
	return prerelease, older
}

// ChooseAmong picks from the wheels of one release, as a lock file lists them.
func ChooseAmong(files []File, machine packaging.Machine) Pick {
	var wheels release
	for _, file := range files {
		if name, ok := file.Wheel(); ok {
			wheels = append(wheels, candidate{File: file, wheel: name, release: name.Version})
		}
	}
	if wheels == nil {
		return Pick{Why: "the lock has no wheel of it"}
	}
	if best, found := wheels.best(machine); found {
		return Pick{Release: best.release, File: best.File, IsWheel: true}
	}
	return Pick{Release: wheels[0].release, Why: wheels.whyNoWheel(Want{}, machine), Elsewhere: wheels.pythons(machine.Platform)}
}
