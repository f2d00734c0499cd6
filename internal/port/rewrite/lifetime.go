package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// checkLifetime works out who releases, and who visits, an instance's reference to its heap type.
// The project's own functions stay as they are, since other types may share them: a wrapper does it.
func (p *pass) checkLifetime(t *staticType, _ []*staticType) (err error) {
	if dealloc := t.get("tp_dealloc"); dealloc != nil {
		if t.wrapDealloc, err = p.checkDealloc(t, p.BareName(dealloc.Value)); err != nil {
			return err
		}
	} else {
		for ancestor := t; ancestor != nil; ancestor = ancestor.base {
			if ancestor.get("tp_finalize") != nil || ancestor.get("tp_del") != nil {
				return errors.New("it has a finalizer but no tp_dealloc, and a heap type's default one would call it")
			}
		}
	}
	traverse := t.get("tp_traverse")
	switch {
	case p.u.Floor < 9 && (traverse != nil || t.hasCollectedBuiltin()):
		return errors.New("tp_traverse must visit a heap type from 3.9 on, and must not on 3.8: raise the floor")
	case traverse != nil:
		t.wrapTraverse, err = p.checkTraverse(t, p.BareName(traverse.Value))
	case t.hasCollectedBuiltin() && (p.u.Floor < 10 || t.get("tp_clear") != nil):
		return errors.New("its tp_traverse must call its base's, which PyType_GetSlot gives only from 3.10")
	}
	return err
}

// function returns this file's one definition of the function that a token names.
func (p *pass) function(name int) (*csrc.Function, error) {
	var found []*csrc.Function
	for file, fn := range p.u.Functions(p.Text(name)) {
		if file == p.Source {
			found = append(found, fn)
		}
	}
	if name == 0 || len(found) != 1 || p.u.IsMacro(p.Text(name)) || !p.isCertain(found[0].Body) {
		return nil, errors.New("is not one plain function of this file")
	}
	for _, use := range p.uses(p.Text(name)) {
		if s := p.Dressed(span(use, use+1)); !p.Is(use+1, "(") && (p.Is(s.Start-1, "==", "!=") || p.Is(s.End, "==", "!=")) {
			return nil, fmt.Errorf("has its address compared on line %d", p.line(use))
		}
	}
	return found[0], nil
}

func isFreeFunction(name string) bool {
	return slices.Contains([]string{"PyObject_Del", "PyObject_DEL", "PyObject_Free", "PyObject_FREE", "PyObject_GC_Del"}, name)
}

// checkDealloc proves that a deallocator always frees the instance, and says whether that leaves the type to release.
func (p *pass) checkDealloc(t *staticType, name int) (wrap bool, err error) {
	if isFreeFunction(p.Text(name)) {
		return true, nil
	}
	d := &deallocProof{pass: p, t: t}
	if err := d.check(name); err != nil {
		return false, fmt.Errorf("its tp_dealloc %w", err)
	}
	if d.direct && d.throughBase {
		return false, errors.New("its tp_dealloc calls its base's on some paths only")
	}
	return d.direct, nil
}

type deallocProof struct {
	*pass
	t     *staticType
	calls int
	// How the instance is freed: by the base's new tp_dealloc, which releases the type, or not.
	direct, throughBase bool
}

func (d *deallocProof) check(name int) error {
	fn, err := d.function(name)
	if err != nil {
		return err
	}
	for n, token := range d.u.Expand(d.Source, fn.Body) {
		switch {
		case n < fn.Body.Len() && !d.live(fn.Body.Start+n):
		case strings.HasPrefix(token.Text, "Py_TRASHCAN"):
			return errors.New("uses the trashcan, which may put off freeing the instance")
		case token.Text == "Py_TPFLAGS_HEAPTYPE", n < fn.Body.Len() && d.releasesType(fn.Body.Start+n):
			return errors.New("already deals with heap types")
		case n >= fn.Body.Len() && (token.Text == "return" || token.Text == "goto"):
			return errors.New("may return from within a macro")
		}
	}
	const maxCalls = 20 // ends recursion
	if d.calls++; d.calls <= maxCalls && len(fn.Params) > 0 && fn.Params[0] != nil {
		if frees, _ := d.run(fn, fn.Body); frees {
			return nil
		}
	}
	return errors.New("does not plainly free the instance on every path (a free list, or resurrection?)")
}

func (d *deallocProof) releasesType(i int) bool {
	call, ok := d.CallAt(i)
	return ok && strings.HasSuffix(call.Name, "DECREF") && len(call.Args) == 1 && d.isOwnType(call.Args[0], 0)
}

// isOwnType reports whether an expression is Py_TYPE(...), or a variable that is given that.
func (p *pass) isOwnType(s csrc.Span, depth int) bool {
	if name := p.BareName(s); name != 0 && depth == 0 && p.Local(name) != nil {
		values, _ := p.Assignments(p.Text(name), p.FunctionAt(name).Body)
		return slices.ContainsFunc(values, func(value csrc.Span) bool { return p.isOwnType(value, 1) })
	}
	s = p.Bare(s)
	return p.Is(s.Start, "Py_TYPE") || p.Is(s.End-1, "ob_type")
}

// run says whether a list of statements always frees the instance, and whether it may return without.
func (d *deallocProof) run(fn *csrc.Function, list csrc.Span) (frees, escapes bool) {
	for i := list.Start; i < list.End; {
		for d.IsName(i) && d.Is(i+1, ":") {
			i += 2
		}
		statement := span(i, min(d.statementEnd(i), list.End))
		if statement.Len() <= 0 {
			break
		}
		if d.live(i) {
			if frees, escapes = d.step(fn, statement); escapes {
				return false, true
			}
			// A goto may only lead to a label before this.
			if frees && d.accompanies(i, fn.Name) {
				return !d.hasLabel(span(statement.End, fn.Body.End)), false
			}
		}
		i = statement.End
	}
	return false, false
}

func (d *deallocProof) step(fn *csrc.Function, s csrc.Span) (frees, escapes bool) {
	switch {
	case d.Is(s.Start, "{"):
		return d.run(fn, d.Inside(s.Start))
	case d.Is(s.Start, "if") && d.Partner(s.Start+1) > s.Start:
		then := span(d.Partner(s.Start+1)+1, d.statementEnd(d.Partner(s.Start+1)+1))
		frees, escapes = d.run(fn, then)
		elseFrees, elseEscapes := d.run(fn, span(then.End+1, s.End))
		return frees && elseFrees, escapes || elseEscapes
	}
	for i := s.Start; i < s.End; i++ {
		if d.Is(i, "return") && d.live(i) {
			return false, true
		}
	}
	call := d.Postfix(s.End - 1)
	open := d.Partner(s.End - 2)
	if !d.Is(s.End-2, ")") || call.Start >= open || call.Start != s.Start && !strings.HasSuffix(d.Text(call.Start-1), "_ALLOW_THREADS") {
		return false, false
	}
	args := d.Split(d.Inside(open), ",")
	return len(args) > 0 && d.isSelf(fn, args[0]) && d.isFreeing(span(call.Start, open)), false
}

// isSelf reports whether an expression is the function's first parameter, or a copy of it.
func (d *deallocProof) isSelf(fn *csrc.Function, s csrc.Span) bool {
	name := d.BareName(s)
	if name == 0 {
		return false
	}
	values, plain := d.Assignments(d.Text(name), fn.Body)
	if len(values) == 1 {
		name = d.BareName(values[0])
	}
	return plain && len(values) <= 1 && d.Local(name) == fn.Params[0]
}

// isFreeing reports whether calling an expression frees its argument.
func (d *deallocProof) isFreeing(callee csrc.Span) bool {
	if callee = d.Bare(callee); d.Is(callee.Start, "*") {
		callee = d.Bare(span(callee.Start+1, callee.End))
	}
	last, owner := callee.End-1, d.Text(callee.Start)
	local := d.Local(last)
	switch {
	case callee.Len() == 3 && d.Is(last, "tp_dealloc") && d.t.base != nil && owner == d.t.base.name:
		// Without one of its own, the base gets a heap type's default, which would call this one again.
		d.throughBase = true
		return d.t.base.get("tp_dealloc") != nil
	case callee.Len() == 3 && d.Is(last, "tp_dealloc") && capi.Lookup(owner) != nil,
		d.Is(last, "tp_free"), d.Is(last-1, "Py_tp_free"),
		callee.Len() == 1 && (isFreeFunction(owner) || local != nil && local.Type.Name == "freefunc"):
		d.direct = true
		return true
	}
	return callee.Len() == 1 && d.check(last) == nil
}

// checkTraverse says whether a traversal leaves the type to visit.
func (p *pass) checkTraverse(t *staticType, name int) (wrap bool, err error) {
	fn, err := p.function(name)
	if err != nil {
		return false, fmt.Errorf("its tp_traverse %w", err)
	}
	wrap = true
	reached := []*csrc.Function{fn}
	for n := 0; n < len(reached); n++ {
		body := reached[n].Body
		if slices.ContainsFunc(p.u.Expand(p.Source, body)[body.Len():], func(token csrc.Token) bool { return strings.HasSuffix(token.Text, "tp_traverse") }) {
			return false, errors.New("its tp_traverse calls another from within a macro")
		}
		for i := body.Start; i < body.End; i++ {
			call, isCall := p.CallAt(i)
			switch owner := p.Text(i - 2); {
			case !p.live(i):
			case isCall && len(call.Args) > 0 && strings.EqualFold(strings.TrimPrefix(call.Name, "Py_"), "visit") && p.isOwnType(call.Args[0], 0):
				return false, errors.New("its tp_traverse already visits a type")
			case !strings.HasSuffix(p.Text(i), "tp_traverse") || !p.IsMember(i) && !p.Is(i, "Py_tp_traverse"):
				for file, callee := range p.u.Functions(call.Name) {
					if isCall && file == p.Source && !slices.Contains(reached, callee) {
						reached = append(reached, callee)
					}
				}
			case p.Is(i-1, ".") && t.base != nil && owner == t.base.name:
				wrap = false
			case !p.Is(i-1, ".") || capi.Lookup(owner) == nil:
				return false, fmt.Errorf("its tp_traverse calls that of an unknown type on line %d", p.line(i))
			}
		}
	}
	return wrap, nil
}
