package exports

import "github.com/abikit/abikit/internal/cpython/target"

// Lacking returns the interpreters that do not export name, on the evidence of the survey.
// Beyond the survey it takes the nearest surveyed version: what is gone stays gone, and what
// the oldest lacks was not there before. That errs towards lacking, for a name that comes back.
func Lacking(name string) target.Set {
	all := Surveyed()
	missing := all.Minus(By(name))
	withGIL := all.GIL().Members()
	oldest, newest := withGIL[0], withGIL[len(withGIL)-1]
	if missing.Has(oldest) {
		missing = missing.Union(target.Before(oldest.Version).GIL())
	}
	if missing.Has(newest) {
		missing = missing.Union(target.Since(newest.Version).GIL())
	}
	// A free-threaded build has what its twin has, unless the name is known to set the two apart.
	for _, python := range all.FreeThreaded().Members() {
		if missing.Has(python) != missing.Has(target.Python{Version: python.Version}) {
			return missing
		}
	}
	for _, run := range missing.GIL().Ranges() {
		missing = missing.Union(target.Between(run.First.Version, run.Last.Version))
	}
	return missing
}
