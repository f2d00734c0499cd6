package main

import (
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/manifest"
)

// A judge says which names are really in a floor's Limited API. To be declared is not enough:
// headers leak symbols that are not stable, and macros that expand to hidden names.
type judge struct {
	*headers
	floor   capi.Floor
	known   map[string]*capi.Entry
	verdict map[string]bool
}

func (j judge) usable(name string) bool {
	if verdict, ok := j.verdict[name]; ok {
		return verdict
	}
	j.verdict[name] = true // a macro may name itself
	j.verdict[name] = j.decide(name)
	return j.verdict[name]
}

func (j judge) decide(name string) bool {
	d := j.names[name]
	if d == nil {
		return j.known[name] == nil
	}
	if d.kind == capi.Header {
		return d.included
	}
	item, listed := manifest.Builtin().Lookup(name)
	stable := listed && item.Added <= j.floor.Version()
	if d.symbol && (!d.macro || d.uses[name]) && !stable {
		return false
	}
	// Older headers leak slot ids and flags that their interpreter does not honour yet.
	if listed && item.Kind == manifest.Const && !stable {
		return false
	}
	for use := range d.uses {
		if field, ok := strings.CutPrefix(use, "."); ok && !j.fields[field] || !ok && !j.usable(use) {
			return false
		}
	}
	return true
}
