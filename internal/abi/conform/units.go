package conform

import (
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/abikit/abikit/internal/cpython/cdecl"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// A unit is what the headers declare for one version of the Limited API.
type unit struct {
	*cdecl.Unit
	api target.Python
}

// limitedAPIs returns the Limited APIs that headers offer, up to a version.
func limitedAPIs(h *cdecl.Headers, newest manifest.Version) target.Set {
	apis := target.Between(0, min(h.Release, newest)).Minus(target.Before(target.FirstABI3T).FreeThreaded())
	if h.FreeThreaded {
		return apis.FreeThreaded()
	}
	return apis
}

func readUnits(h *cdecl.Headers, apis target.Set) ([]unit, error) {
	members := apis.Members()
	units, errs := make([]unit, len(members)), make([]error, len(members))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, api := range members {
		group.Go(func() error {
			units[i].api = api
			units[i].Unit, errs[i] = h.Limited(api)
			return nil
		})
	}
	_ = group.Wait() // the oldest API's error is wanted, not the first in time
	for i, err := range errs {
		if err != nil {
			return nil, fmt.Errorf("the headers do not compile for Limited API %s: %w", members[i], err)
		}
	}
	return units, nil
}
