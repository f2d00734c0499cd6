package target

// Cover returns the fewest builds that together run on every member of wanted. Among equally few
// it prefers those that also run on future releases. It never offers variant E, whose types
// cannot keep state.
func Cover(wanted Set, platform Platform, scheme Scheme) []Build {
	firstOpaque := FirstABI3T
	if scheme == Draft {
		firstOpaque = firstTypeData
	}
	gil, late := wanted.GIL(), wanted.FreeThreaded().Intersect(Since(firstOpaque))
	if b, ok := CoverWithOne(gil.Union(late), platform); ok && b.Floor >= firstOpaque && !late.Empty() {
		gil, late = Set{}, gil.Union(late)
	}
	var builds []Build
	if !gil.Empty() {
		b := abi3(gil.Floor())
		b.Draft = scheme == Draft
		builds = append(builds, b)
	}
	for p := range wanted.FreeThreaded().Through(firstOpaque - 1) {
		builds = append(builds, versionSpecific(p))
	}
	if !late.Empty() {
		b, servesBoth := CoverWithOne(late, platform)
		b.GIL, b.Draft = servesBoth, scheme == Draft
		builds = append(builds, b)
	}
	return builds
}

// CoverWithOne returns the build with an opaque PyObject that runs on all of wanted, and whether
// the platform allows it.
func CoverWithOne(wanted Set, platform Platform) (Build, bool) {
	b := opaque(wanted.Floor())
	return b, b.On(platform) == b
}
