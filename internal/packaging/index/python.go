package index

import "strings"

// AdmitsPython reports whether a Requires-Python value lets an installer use a release such as
// "3.15.0rc1". Like pip, it ignores what follows the three numbers, and a malformed value.
func AdmitsPython(requiresPython, release string) bool {
	if end := strings.IndexFunc(release, func(r rune) bool { return r != '.' && (r < '0' || r > '9') }); end >= 0 {
		release = release[:end]
	}
	requirement, err := ParseRequirement("python (" + requiresPython + ")")
	return err != nil || requirement.admits(release)
}
