package inspect

import (
	"slices"
	"strconv"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// A structure is what one handover turned out to hold. At most one of its pointers is set.
type structure struct {
	*handover
	Handover
	module     *Module
	typ        *Type
	staticType *StaticType
	methods    *MethodTable
	abiCheck   *ABICheck
	format     *FormatCall
	changes

	extents   flow.Targets // the static memory that it was read from
	callbacks []callback
	notable   bool // a rule may object to it
}

func (s *structure) resolved() bool {
	return s.module != nil || s.typ != nil || s.staticType != nil || s.methods != nil || s.abiCheck != nil || s.format != nil
}

// A callback is a function that Python calls. Its first parameter is an object.
type callback struct {
	entry         uint64
	name          string // within its module or type
	flags         uint32 // of a method
	returnsObject bool
}

func (s *structure) qualified(c callback) string {
	switch {
	case s.module != nil && s.module.Name != "":
		return s.module.Name + "." + c.name
	case s.typ != nil && s.typ.Name != "":
		return s.typ.Name + "." + c.name
	}
	return c.name
}

// A reader reads the memory that a handover points to, as it is at the time of the call.
type reader struct {
	*recovery
	*structure
	patches *patches // nil before they are known
}

func (r *recovery) read(h *handover, known *patches) *structure {
	s := &structure{handover: h, Handover: Handover{Via: h.name, Site: Address(h.chain[0].call.Addr)}}
	rd, at := reader{r, s, known}, h.value()
	if h.payload == arguments || h.payload == lookedUp {
		rd.readCall()
		return s
	}
	if at.Is(flow.Static) && r.Segment(at.N) != nil {
		s.Address = Address(at.N)
	} else if !at.Is(flow.Stack) {
		return s
	}
	switch h.payload {
	case moduleDef:
		rd.readModuleDef(at)
	case moduleSlots:
		rd.readModuleSlots(at)
	case typeSpec:
		rd.readTypeSpec(at)
		rd.meetType(at)
	case typeSlots:
		rd.readTypeSlots(at)
		rd.meetType(at)
	case typeObject:
		rd.readTypeObject(at)
	case methodArray, oneMethod:
		if methods := rd.readMethods(at, h.payload == oneMethod); methods != nil {
			s.methods = &MethodTable{Methods: methods}
		}
	case abiInfo:
		if info := rd.readABIInfo(at); info != nil {
			s.abiCheck = &ABICheck{ABI: *info}
		}
	case parseFormat, buildFormat, percentFormat:
		rd.readFormat(at)
	}
	return s
}

// storeBefore returns the store that fills in a static word on every path to the call, if there is one.
func (rd reader) storeBefore(addr uint64, size int) (store *flow.Access, level int) {
	for level, l := range rd.chain {
		stores := rd.storesIn(l.fn)[addr]
		if len(stores) == 1 && stores[0].Size >= int64(size) && rd.Spend(l.fn.Size()/8) && l.fn.Precedes(stores[0].Site, l.call.Site) {
			return stores[0], level
		}
	}
	return nil, 0
}

// storesIn returns a function's stores to static memory, by address.
func (r *recovery) storesIn(fn *flow.Function) map[uint64][]*flow.Access {
	stores, done := r.staticStores[fn]
	if !done && len(fn.Accesses) > 0 {
		stores = map[uint64][]*flow.Access{}
		for i := range fn.Accesses {
			if a := &fn.Accesses[i]; a.Store && a.Base.Is(flow.Static) {
				addr := a.Base.Plus(a.Offset).N
				stores[addr] = append(stores[addr], a)
			}
		}
		r.staticStores[fn] = stores
	}
	return stores
}

// fixed reads a word that only a direct store is taken to change.
func (rd reader) fixed(base pointer, offset int64, size int) pointer {
	at := base.Plus(offset)
	switch {
	case !rd.Spend(1):
	case at.Is(flow.Static):
		store, level := rd.storeBefore(at.N, size)
		switch {
		case rd.patches != nil && rd.patches.storeTo(at.N, size, store):
		case store == nil:
			v := rd.Read(at.N, size)
			v.Doubt = 0 // patches answers that
			return pointer{Value: v}
		case store.Value.Doubt == 0:
			v := rd.resolve(pointer{store.Value, level})
			if v.Kind == flow.Const && size < 8 {
				v.N &= 1<<(8*size) - 1
			}
			return v
		}
	case at.Is(flow.Stack):
		v := rd.resolve(pointer{rd.chain[base.level].call.Frame.Read(int64(at.N), size), base.level})
		if v.Doubt&flow.Initial == 0 || !rd.copiesChangedData(rd.chain[v.level].fn) {
			return v
		}
	}
	return pointer{}
}

// copiesChangedData reports whether code writes to any of the initialised data that a function loads,
// as it does to fill in a table on its stack.
func (rd reader) copiesChangedData(fn *flow.Function) bool {
	var loaded flow.Targets
	for _, a := range fn.Accesses {
		if at := a.Base.Plus(a.Offset); !a.Store && rd.isWritable(at) && rd.Bytes(at.N) != nil {
			loaded.Add(at.N, uint64(a.Size))
		}
	}
	rd.extents = append(slices.DeleteFunc(rd.extents, func(e object.Range) bool { return slices.Contains(loaded, e) }), loaded...)
	return !rd.Spend(len(fn.Accesses)) || rd.patches != nil && rd.patches.touch(loaded)
}

// field reads a word, which is Unknown if code may change it.
func (rd reader) field(base pointer, offset int64, size int) pointer {
	if rd.patches != nil && base.Kind == flow.Static && rd.patches.exposed.Overlaps(base.Plus(offset).N, uint64(size)) {
		return pointer{}
	}
	return rd.fixed(base, offset, size)
}

// number reads an integer, and notes it if that is not possible.
func (rd reader) number(base pointer, offset int64, size int) (uint64, bool) {
	v := rd.field(base, offset, size)
	if !v.Is(flow.Const) {
		rd.Partial = true
		return 0, false
	}
	return v.N, true
}

// points reports whether there is something to read at p, and notes it if that is not known.
func (rd reader) points(p pointer) bool {
	ok := p.Is(flow.Static) || p.Is(flow.Stack)
	rd.Partial = rd.Partial || !ok && !p.Is(flow.Const)
	return ok
}

func (rd reader) text(p pointer) string {
	if !p.Is(flow.Static) {
		return ""
	}
	s, _ := rd.CString(p.N, maxText)
	rd.Spend(len(s) / 8)
	return s
}

func (rd reader) cover(p pointer, size int64) {
	if s := rd.Segment(p.N); p.Is(flow.Static) && s != nil && s.Writable {
		rd.extents.Add(p.N, uint64(size))
	}
}

func (rd reader) noteCallback(function pointer, c callback) Address {
	if !function.Is(flow.Static) || !rd.IsCode(function.N) {
		return 0
	}
	c.entry = function.N
	rd.callbacks = append(rd.callbacks, c)
	return Address(function.N)
}

func (rd reader) describe(v pointer) string {
	switch {
	case v.Is(flow.Static):
		return Address(v.N).String()
	case v.Is(flow.Const):
		return strconv.FormatInt(int64(v.N), 10)
	}
	return rd.ImportName(v.Value)
}
