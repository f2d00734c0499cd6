package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// recordBorrowed lists the functions with an uncounted return that Python calls, and those that other libraries can.
func (r *recovery) recordBorrowed(structures []*structure, uncounted uncountedReturns) {
	seen := map[uint64]bool{}
	note := func(name string, entry uint64, export bool) {
		for _, l := range uncounted[entry] {
			r.facts.Borrowed = append(r.facts.Borrowed, Borrowed{name, export, Address(entry), l.object.String(), Address(l.site)})
		}
	}
	forwardBudget := 0                                                // bytes of code
	if r.floor < ImmortalSince && r.needsOwnLibrary() && !r.isSIP() { // the libraries that SIP wraps know nothing of Python
		forwardBudget = 4096
	}
	for _, s := range structures {
		for _, c := range s.callbacks {
			if !c.returnsObject || c.name == "" || seen[c.entry] || uncounted.has(c) && !s.foreign && r.callbackDependsOnVersion(c.entry) {
				continue
			}
			seen[c.entry] = true
			note(s.qualified(c), c.entry, false)
			if forwardBudget > 0 {
				forwardBudget -= r.costOf(c.entry)
				r.recordForwarded(s.qualified(c), c.entry)
			}
		}
	}
	for _, export := range r.Exports {
		note(export.Name, export.Addr, true)
	}
}

// mayBeCalledForObject reports whether any function is known to owe its caller a reference,
// or may be: one in a library that is no module.
func (r *recovery) mayBeCalledForObject(structures []*structure) bool {
	return slices.ContainsFunc(structures, func(s *structure) bool {
		return slices.ContainsFunc(s.callbacks, func(c callback) bool { return c.returnsObject })
	}) || !slices.ContainsFunc(r.Exports, func(e object.Export) bool {
		return strings.HasPrefix(e.Name, "PyInit") || strings.HasPrefix(e.Name, "PyModExport")
	})
}

// needsOwnLibrary reports whether the binary links to more than Python and the language runtimes.
func (r *recovery) needsOwnLibrary() bool {
	return slices.ContainsFunc(r.Needed, func(library object.Library) bool {
		name := strings.ToLower(library.Name)
		return !slices.ContainsFunc([]string{
			"libc.", "libm.", "libdl.", "librt.", "libutil.", "libpthread.", "libgcc_s", "libstdc++", "ld-", "libpython",
			"/usr/lib/", "/system/", "python", "api-ms-", "kernel32", "ntdll", "msvc", "vcruntime", "ucrtbase",
			"advapi32", "bcrypt", "crypt32", "user32", "ws2_32",
		}, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	})
}

// recordForwarded notes the imports whose results a function returns without touching them.
func (r *recovery) recordForwarded(name string, entry uint64) {
	var imports []string
	var sites []flow.Site
	fn := r.Analyze(entry, func(at flow.Site, v flow.Value, called bool) flow.Marks {
		callee := r.ImportName(v)
		if !called || callee == "" || isPython(callee) {
			return 0
		}
		i := slices.IndexFunc(sites, func(s flow.Site) bool { return s.Addr == at.Addr })
		if i < 0 && flow.FirstMark<<len(sites) == 0 {
			return 0
		} else if i < 0 {
			i, imports, sites = len(sites), append(imports, callee), append(sites, at)
		}
		return flow.FirstMark << i
	})
	if fn == nil {
		return
	}
	var returned, touched flow.Marks
	for _, ret := range fn.Returns {
		returned |= ret.Value.Marks
	}
	for _, a := range fn.Accesses {
		touched |= a.Base.Marks | a.Value.Marks
		if singletonNamed(r.ImportName(a.Base)) != noSingleton {
			return // it counts a singleton itself
		}
	}
	for _, c := range fn.Comparisons {
		if c.Right.Kind != flow.Const {
			touched |= c.Left.Marks | c.Right.Marks
		}
	}
	for i := range fn.Calls {
		for _, arg := range r.arguments(&fn.Calls[i]) {
			if touched |= arg.Marks; singletonNamed(r.ImportName(arg)) != noSingleton {
				return
			}
		}
	}
	// Whatever it keeps in a variable could be the version.
	testsState := func(guard flow.Comparison) bool {
		call := fn.CallOf(guard.Left)
		return guard.Left.Marks == 0 && call == nil || call != nil && tellsVersion(object.Import{Name: r.ImportName(call.Target)})
	}
	for i, callee := range imports {
		if returned&^touched&(flow.FirstMark<<i) != 0 && !slices.ContainsFunc(fn.Guards(sites[i]), testsState) {
			r.facts.Forwarded = append(r.facts.Forwarded, Forwarded{name, callee})
		}
	}
}
