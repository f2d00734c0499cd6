package sdk

import (
	"strings"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/exports"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// A window says under which settings the header declares a name.
type window struct {
	since   manifest.Version // the lowest Py_STABLE_ABI; zero if it is never declared
	until   manifest.Version // the lowest Py_LIMITED_API that has withdrawn it, if any
	feature string           // a macro that must be defined
}

// dllCaughtUp is the release whose python3.dll gained many older names. The manifest dates
// them by that, while CPython's headers, and so the sources that set a lower version, do not.
const dllCaughtUp manifest.Version = 7

// windowOf takes the later of what the manifest, the real headers and the real exports say,
// since the headers declare much that is not yet in the Stable ABI.
func windowOf(d *decl.Decl, floor manifest.Version, os target.OS) window {
	item, listed := manifest.Builtin().Lookup(d.Name)
	w := window{since: item.Added, feature: item.IfDef}
	declared := d.Declared.GIL()
	switch {
	case needsNothingNew(d.Name):
		return window{since: target.FirstStableABI}
	case d.Name == "getbufferproc", d.Name == "releasebufferproc":
		return windowOf(decl.Builtin()["Py_bf_getbuffer"], floor, os)
	case declared.Empty() && item.IfDef == "":
		return window{}
	case !listed || d.Kind == manifest.Const:
		w.since = max(w.since, declared.Floor())
	case item.Added == dllCaughtUp && floor >= dllCaughtUp && !declared.Empty():
		w.since = min(w.since, declared.Floor())
	}
	if ranges := declared.Ranges(); len(ranges) > 0 && !declared.OpenEnded() {
		w.until = ranges[len(ranges)-1].Last.Version + 1
	}
	if d.Name == "PyCMethod_New" {
		return w // only 3.9.0 and 3.9.1 lack it, on Windows
	}
	for _, gap := range exports.Gaps(d.Name, os) {
		if members := gap.Pythons.GIL().Members(); len(members) > 0 {
			w.since = max(w.since, members[len(members)-1].Version+1)
		}
	}
	return w
}

// needsNothingNew reports whether a name works on releases that are older than the name.
func needsNothingNew(name string) bool {
	switch name {
	case "Py_READONLY", "Py_AUDIT_READ", "PY_AUDIT_READ", "PyCFunctionFast", "PyCFunctionFastWithKeywords":
		return true
	}
	return strings.HasPrefix(name, "Py_T_") || strings.HasSuffix(name, "_SizeT")
}

// isOptionalModuleSlot reports whether a constant belongs to the module slots that
// PyModuleDef_RuntimeInit can leave out.
func isOptionalModuleSlot(name string) bool {
	return name == "Py_mod_gil" || name == "Py_mod_multiple_interpreters" || strings.HasPrefix(name, "Py_MOD_")
}

// Since returns the lowest minor version that declares a name, for the templates' own conditions.
func (p page) Since(name string) int {
	return int(windowOf(decl.Builtin()[name], p.Build.Floor, p.OS).since)
}
