package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/compat"
	"github.com/abikit/abikit/internal/port/csrc"
)

// checkLifetime proves that the header may release and visit an instance's reference to its heap
// type, around the project's own functions, which stay as they are.
func (c *conversion) checkLifetime(t *staticType) error {
	if t.converted {
		return nil
	}
	for _, dealloc := range t.settings["tp_dealloc"] {
		if slices.ContainsFunc(dealloc, func(word string) bool { return strings.HasSuffix(word, "tp_dealloc") && word != dealloc.last() }) || dealloc.last() == "tp_dealloc" {
			continue // a base's
		}
		if err := c.proveFrees(t.home, dealloc.last(), new(int)); err != nil {
			return fmt.Errorf("its tp_dealloc %w", err)
		}
	}
	if t.settings["tp_dealloc"] == nil && t.hasFinalizer(0) {
		return errors.New("it has a finalizer but no tp_dealloc, and a heap type's default one would call it")
	}
	for _, traverse := range t.settings["tp_traverse"] {
		if c.target.Floor < 9 {
			return errors.New("tp_traverse must visit a heap type from 3.9 on, and must not on 3.8: raise the floor")
		}
		for _, def := range c.reached(c.definitions(t.home, traverse.last()), func(definition, csrc.Call) bool { return true }) {
			for i := def.Body.Start; i < def.Body.End; i++ {
				if call, ok := def.CallAt(i); ok && def.live(i) && def.Is(i, "Py_VISIT", "visit") && len(call.Args) > 0 && def.isOwnType(call.Args[0], 0) {
					return errors.New("its tp_traverse already visits a type")
				}
			}
		}
	}
	for _, at := range slices.Concat(t.decls, t.uses) {
		if i := at.setsTypeByHand(); i != 0 {
			return fmt.Errorf("%s sets up an object by hand, which takes no reference to its type", place{at.file, i})
		}
	}
	return nil
}

func (t *staticType) hasFinalizer(depth int) bool {
	return t.settings["tp_finalize"] != nil || t.settings["tp_del"] != nil ||
		depth < 8 && slices.ContainsFunc(t.bases, func(base *staticType) bool { return base.hasFinalizer(depth + 1) })
}

// setsTypeByHand returns a token where a file gives an object, other than a type, its type. It returns zero if there is none.
func (f *file) setsTypeByHand() int {
	for _, i := range slices.Concat(f.Mentions("Py_SET_TYPE"), f.Mentions("_Py_NewReference"), f.Mentions("Py_TYPE"), f.Mentions("ob_type")) {
		call, isCall := f.CallAt(i)
		var given csrc.Span
		switch {
		case call.Name == "Py_SET_TYPE" && len(call.Args) == 2:
			given = call.Args[1]
		case isCall && f.Is(call.End, "="):
			given = f.Rest(call.End + 1)
		case f.Is(i, "ob_type") && f.Is(i+1, "="):
			given = f.Rest(i + 2)
		case !f.Is(i, "_Py_NewReference"):
			continue
		}
		if f.live(i) && !f.isInShim(i) && !f.Is(f.Bare(given).End-1, "PyType_Type") {
			return i
		}
	}
	return 0
}

// A definition is a function, and the file that holds it.
type definition struct {
	*file
	*csrc.Function
}

// definitions returns what a file may mean by the name of a function: its unit's own, or else another unit's.
func (c *conversion) definitions(from *file, name string) (found []definition) {
	for source, fn := range from.u.Functions(name) {
		found = append(found, definition{c.of[source], fn})
	}
	if found != nil || from.u.IsMacro(name) {
		return found
	}
	for _, f := range c.files {
		for source, fn := range f.u.Functions(name) {
			if source == f.Source && !fn.Static {
				found = append(found, definition{f, fn})
			}
		}
	}
	return found
}

// reached returns some functions, and those that they lead to by the calls that count.
func (c *conversion) reached(all []definition, counts func(definition, csrc.Call) bool) []definition {
	for n := 0; n < len(all); n++ {
		def := all[n]
		for i := def.Body.Start; i < def.Body.End; i++ {
			if call, ok := def.CallAt(i); ok && def.live(i) && !def.IsMember(i) && counts(def, call) {
				all = append(all, slices.DeleteFunc(c.definitions(def.file, call.Name), func(callee definition) bool { return slices.Contains(all, callee) })...)
			}
		}
	}
	return all
}

// deallocators returns the functions that a tp_dealloc or tp_free slot hands its instance to.
func (c *conversion) deallocators() map[*csrc.Function]bool {
	var slots []definition
	for _, t := range c.types {
		for _, v := range slices.Concat(t.settings["tp_dealloc"], t.settings["tp_free"]) {
			slots = append(slots, c.definitions(t.decls[0].file, v.last())...)
		}
	}
	for _, f := range c.files {
		for _, i := range slices.Concat(f.mentions("Py_tp_dealloc"), f.mentions("Py_tp_free")) {
			if f.Is(i+1, ",") {
				slots = append(slots, c.definitions(f, f.valueOf(f.Rest(i+2), true).last())...)
			}
		}
	}
	all := map[*csrc.Function]bool{}
	for _, def := range c.reached(slots, func(def definition, call csrc.Call) bool {
		return len(call.Args) > 0 && def.isSelf(def.Function, call.Args[0])
	}) {
		all[def.Function] = true
	}
	return all
}

// releaseDiscarded makes code that frees an instance without its tp_dealloc slot release the type too.
func (c *conversion) releaseDiscarded(types []*staticType) {
	deallocators := c.deallocators()
	for _, f := range c.files {
		for _, fn := range f.Functions {
			for open := fn.Body.Start; open < fn.Body.End; open++ {
				callee, args := f.Postfix(open), f.Split(f.Inside(open), ",")
				if !f.Is(open, "(") || !f.live(open) || callee.Len() == 0 || len(args) != 1 || deallocators[fn] && f.isSelf(fn, args[0]) {
					continue
				}
				t := c.discardedBy(f, f.Bare(callee), args[0], types)
				if t == nil || slices.ContainsFunc(slices.Concat(f.mentionsIn("Py_DECREF", fn.Body), f.mentionsIn("Py_XDECREF", fn.Body)), f.releasesType) {
					continue
				}
				// The slot of an unknown type may release it already.
				viaSlot := f.slotIn(f.Bare(callee)) == "tp_dealloc" && named(c.types, f.Text(callee.Start)) == nil
				if whole := span(callee.Start, args[0].End+1); f.writable && f.IsStatement(whole) && f.isWhole(whole) && f.IsPure(args[0]) && !viaSlot {
					f.edits = append(f.edits, f.before(callee.Start, compat.Prefix+"DISCARD("), f.replace(span(open, open+1), ", "))
					continue
				}
				t.changes = append(t.changes, Change{t.name, fmt.Sprintf("may gain a reference that is never released when %s frees an instance", f.Text(fn.Name)), "free it with Py_DECREF"})
			}
		}
	}
}

// discardedBy returns a type whose instance a call may free, or nil.
func (c *conversion) discardedBy(f *file, callee, argument csrc.Span, types []*staticType) *staticType {
	name := f.Text(f.BareName(callee))
	if !isFreeFunction(name) && f.slotIn(callee) == "" && !slices.ContainsFunc(c.definitions(f, name), func(def definition) bool { return c.frees[def.Function] }) {
		return nil
	}
	given := f.u.TypeOf(f.Source, f.Bare(argument)).Name
	for _, t := range types {
		if slices.ContainsFunc(slices.Concat(t.settings["tp_basicsize"]...), func(word string) bool { return c.structNamed(t.home.u, word) == given }) {
			return t
		}
	}
	// PyObject_Free takes any memory. The others take objects, whose type the header asks at run time.
	if given == "PyObject" || !isFreeFunction(name) || name == "PyObject_GC_Del" {
		return types[0]
	}
	return nil
}
