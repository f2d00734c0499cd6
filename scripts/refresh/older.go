package main

import (
	"slices"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// compareOlderAPIs reads each release's headers for every Limited API up to its own. That shows
// where their guards are, and which new values they give to older APIs too.
func compareOlderAPIs(api decl.API, items []manifest.Item, views []view) error {
	for _, v := range views {
		if v.api != (target.Python{Version: v.headers.Release}) {
			continue
		}
		guards := map[string]manifest.Version{}
		for limited := v.api.Version; limited >= target.FirstStableABI; limited-- {
			older, err := portable(v.headers, target.Python{Version: limited})
			if err != nil {
				return err
			}
			for name, d := range older {
				if merged := api[name]; merged != nil && (d.Kind == merged.Kind || merged.Kind == manifest.Macro) {
					guards[name] = limited
					if limited == v.api.Version-1 {
						markChangeByRelease(merged, d, v.api.Version)
					}
				}
			}
		}
		for _, item := range items {
			if guard := guards[item.Name]; guard != 0 && guard != item.Added {
				d := api[item.Name]
				d.Guards = slices.Compact(slices.Sorted(slices.Values(append(d.Guards, guard))))
			}
		}
	}
	return nil
}

func markChangeByRelease(merged, older *decl.Decl, release manifest.Version) {
	for i, value := range merged.Values {
		if i > 0 && value.Since == release {
			merged.Values[i].ByRelease = older.ValueAt(0) == value.Int
		}
	}
}
