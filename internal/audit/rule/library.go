package rule

import "github.com/abikit/abikit/internal/cpython/target"

// PythonOfLibrary returns the one interpreter that a library such as python311.dll belongs to, or
// an empty set for python3.dll and its kin. ok is false for any but a release build's library.
func PythonOfLibrary(library string) (owner target.Set, ok bool) {
	r := parseRuntime(library)
	if r.version != 0 {
		owner = target.Of(target.Python{Version: r.version, FreeThreaded: r.freeThreaded})
	}
	return owner, r.isRuntime && !r.debug
}
