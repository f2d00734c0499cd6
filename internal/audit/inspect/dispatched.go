package inspect

import (
	"maps"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// recordDispatched lists the uncounted returns of the functions behind a generator's dispatcher.
//
// Such a function is known by the record that describes it, where its address is followed by that of
// its signature. The address alone would not do: the record also holds the user's own function,
// which may well lend an object to the wrapper that counts it.
func (r *recovery) recordDispatched(uncounted uncountedReturns) {
	if !r.facts.Generator.Traits.Dispatched || len(uncounted) == 0 {
		return
	}
	seen := map[uint64]bool{}
	for _, entry := range r.Entries(r.Calls(slices.Sorted(maps.Keys(uncounted)))) {
		fn := r.analyze(entry)
		for i := 0; fn != nil && i < len(fn.Calls); i++ {
			for _, record := range fn.Calls[i].Args {
				function, name := r.readRecord(&fn.Calls[i], record)
				if uncounted[function] == nil || seen[function] || r.readsVersion() && r.dependsOnVersion(fn, fn.Calls[i].Site) {
					continue
				}
				seen[function] = true
				for _, l := range uncounted[function] {
					r.facts.Borrowed = append(r.facts.Borrowed, Borrowed{name, false, Address(function), l.object.String(), Address(l.site)})
				}
			}
		}
	}
}

// readRecord returns the function and the name in a record on the stack, if that is one.
func (r *recovery) readRecord(call *flow.Call, record flow.Value) (function uint64, name string) {
	const functionAt, signatureAt, nameAt = 32, 40, 64
	if !record.Is(flow.Stack) {
		return 0, ""
	}
	text := func(offset int64) (s string) {
		if v := call.Frame.Read(int64(record.N)+offset, 8); v.Is(flow.Static) {
			s, _ = r.CString(v.N, 4096)
		}
		return s
	}
	v, signature := call.Frame.Read(int64(record.N)+functionAt, 8), text(signatureAt)
	if !v.Is(flow.Static) || !strings.HasPrefix(signature, "(") || !strings.Contains(signature, ") -> ") {
		return 0, ""
	}
	return v.N, text(nameAt)
}
