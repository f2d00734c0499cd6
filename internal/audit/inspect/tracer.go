package inspect

import (
	"reflect"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// The limits of tracing. Past one, an object is unknown, and no row objects to it.
const (
	maxTraceSteps   = 256      // values, for one handover
	maxTraceScans   = 12       // searches for the callers of a function or the writers of a variable, in a binary
	maxScannedTotal = 24 << 20 // bytes of code that those searches read
	maxTracedSize   = 16 << 10 // bytes of one function
	maxTracedTotal  = 32 << 10 // and of all, in a binary
	maxVariableUses = 16       // functions that name one variable
)

// A scope is a function, and the way that it was called if that is known.
type scope struct {
	fn     *flow.Origins
	call   *flow.Call // in fn: the call that is being looked at
	caller *scope
}

// at returns the scope as it is at another of its calls.
func (s scope) at(call *flow.Call) *scope {
	s.call = call
	return &s
}

// A tracer finds out what an object is from the calls that made it. It names an object only if every
// origin that it finds agrees, apart from NULL on the paths that have failed.
type tracer struct {
	reader
	steps int
}

// traces is what tracers keep for one another.
type traces struct {
	origins map[uint64]*flow.Origins
	users   map[uint64][]uint64 // see usersOf
	bytes   int
}

// traced runs a tracer on the handover's chain.
func (rd reader) traced(run func(*tracer, []*scope) behaviour.Value) behaviour.Value {
	scopes := make([]*scope, len(rd.chain))
	var caller *scope
	for level, l := range slices.Backward(rd.chain) {
		fn := rd.originsIn(l.fn.Entry)
		if fn == nil || callAt(fn.Function, l.call.Addr) == nil {
			return behaviour.Value{}
		}
		caller = &scope{fn, callAt(fn.Function, l.call.Addr), caller}
		scopes[level] = caller
	}
	return run(&tracer{reader: rd}, scopes)
}

func callAt(fn *flow.Function, addr uint64) *flow.Call {
	if i := slices.IndexFunc(fn.Calls, func(c flow.Call) bool { return c.Addr == addr }); i >= 0 {
		return &fn.Calls[i]
	}
	return nil
}

func (r *recovery) originsIn(entry uint64) *flow.Origins {
	fn, done := r.traces.origins[entry]
	if size := r.sizeOf(entry); !done && size <= maxTracedSize && r.traces.bytes+size <= maxTracedTotal {
		r.traces.bytes += size
		fn = remember(&r.traces.origins, entry, r.Origins(entry))
	}
	return fn
}

// usersOf returns the functions that call a function, or that name a variable.
func (r *recovery) usersOf(addr uint64) []uint64 {
	users, done := r.traces.users[addr]
	if done || len(r.traces.users) >= min(maxTraceScans, maxScannedTotal/max(r.CodeSize(), 1)) {
		return users
	}
	if r.IsCode(addr) {
		users = r.Entries(r.Calls([]uint64{addr}))
	} else {
		users = r.Entries(r.References(flow.Targets{{Start: addr, End: addr + 8}}))
	}
	return remember(&r.traces.users, addr, users)
}

// restsOn notes a place at which a version test would put the answer in doubt.
func (t *tracer) restsOn(s *scope, site flow.Site) {
	t.sources = append(t.sources, link{s.fn.Function, &flow.Call{Site: site}})
}

func (t *tracer) value(s *scope, v flow.Value) behaviour.Value {
	if t.steps++; t.steps > maxTraceSteps || !t.Spend(8) {
		return behaviour.Value{}
	}
	if plain := t.plainValue(pointer{Value: v}); plain.Shape != behaviour.Unknown {
		return plain
	}
	if v.Is(flow.Param) && v.Offset() == 0 {
		if caller := t.callerOf(s); caller != nil {
			return t.value(caller, caller.call.Args[v.Index()])
		}
	}
	origin, ok := s.fn.Of(v)
	if !ok {
		return behaviour.Value{}
	}
	t.restsOn(s, origin.Site)
	switch {
	case origin.Call != nil:
		return t.result(s.at(origin.Call))
	case origin.Import.Kind == flow.Import:
		return t.plainValue(pointer{Value: origin.Import})
	}
	return t.loaded(s, origin)
}

// callerOf returns the scope that called s, which is the only caller if the way was not known.
func (t *tracer) callerOf(s *scope) (caller *scope) {
	if s.caller != nil {
		return s.caller
	}
	users := t.usersOf(s.fn.Entry)
	if len(users) != 1 || t.originsIn(users[0]) == nil {
		return nil
	}
	fn := t.originsIn(users[0])
	for i := range fn.Calls {
		if callee, ok := t.localTarget(&fn.Calls[i]); ok && callee == s.fn.Entry {
			if caller != nil {
				return nil
			}
			caller = &scope{fn: fn, call: &fn.Calls[i]}
			t.restsOn(caller, caller.call.Site)
		}
	}
	return caller
}

// An agreement is the one thing, other than NULL, that several values are.
type agreement struct {
	behaviour.Value
	started bool
}

func (a *agreement) add(v behaviour.Value) {
	switch {
	case v.IsNull():
	case !a.started:
		a.Value, a.started = v, true
	case !reflect.DeepEqual(a.Value, v):
		a.Value = behaviour.Value{}
	}
}

// returned says what the function that s calls gives back.
func (t *tracer) returned(s *scope, entry uint64) behaviour.Value {
	callee := &scope{fn: t.originsIn(entry), caller: s}
	var all agreement
	for i := 0; callee.fn != nil && i < len(callee.fn.Returns); i++ {
		t.restsOn(callee, callee.fn.Returns[i].Site)
		all.add(t.value(callee, callee.fn.Returns[i].Value))
	}
	return all.Value
}

func (t *tracer) loaded(s *scope, load flow.Origin) behaviour.Value {
	at := load.Base.Plus(load.Offset)
	if name := t.ImportName(at); strings.HasPrefix(name, "PyExc_") {
		return behaviour.Value{Shape: behaviour.Object, Name: name}
	}
	if at.Is(flow.Static) {
		return t.variable(at.N)
	}
	// A field, as of the module's state, is taken to hold what this function or its callers put there.
	var all agreement
	for base, depth := load.Base, 0; ; depth++ {
		for _, a := range s.fn.Accesses {
			if a.Store && isSameField(s.fn, a.Base, a.Offset, base, load.Offset) {
				t.restsOn(s, a.Site)
				all.add(t.value(s, a.Value))
			}
		}
		if !base.Is(flow.Param) || depth == maxWrappers {
			return all.Value
		}
		if s = t.callerOf(s); s == nil {
			return all.Value
		}
		base = s.call.Args[base.Index()].Plus(base.Offset())
	}
}

func isSameField(fn *flow.Origins, a flow.Value, aOffset int64, b flow.Value, bOffset int64) bool {
	if a.Is(flow.Param) || a.Is(flow.Result) {
		return b.Is(a.Kind) && a.Plus(aOffset).N == b.Plus(bOffset).N
	}
	_, traced := fn.Of(a)
	return traced && a == b && aOffset == bOffset
}

// variable says what all the code of the binary puts in a static variable.
func (t *tracer) variable(addr uint64) behaviour.Value {
	users := t.usersOf(addr)
	if len(users) > maxVariableUses {
		return behaviour.Value{}
	}
	var all agreement
	for _, entry := range users {
		s := &scope{fn: t.originsIn(entry)}
		isAddress := func(v flow.Value) bool { return v.Kind == flow.Static && v.N == addr }
		if s.fn == nil || slices.ContainsFunc(s.fn.Calls, func(c flow.Call) bool { return slices.ContainsFunc(c.Args[:], isAddress) }) {
			return behaviour.Value{}
		}
		for _, a := range s.fn.Accesses {
			if a.Store && isAddress(a.Base.Plus(a.Offset)) {
				t.restsOn(s, a.Site)
				all.add(t.value(s, a.Value))
			}
		}
	}
	return all.Value
}
