package flow

import (
	"slices"

	"github.com/abikit/abikit/internal/object"
)

// MayReturn reports whether the pointer that is loaded at ref could become the function's result
// before anything is read or written through it. It decodes only what follows the load, and so
// rules out most functions far more cheaply than Analyze. In doubt it says yes.
func (p *Program) MayReturn(ref Reference) bool {
	start := ref.At
	if p.Arch == object.AMD64 {
		start -= 3
		code := p.code(start)
		if len(code) < 3 || code[1] == 0x39 || code[1] == 0x3b { // cmp
			return false
		}
		if code[0]&0xf8 != 0x48 || code[1] != 0x8b {
			return true
		}
	}
	e := &emitter{at: start, ops: p.graph.ops[:0]}
	defer func() { p.graph.ops = e.ops }()
	length := p.lift(e, p.code(start))
	if len(e.ops) == 0 {
		return false
	}
	g := glance{p: p, e: e, steps: 200}
	g.paths = append(g.paths, glancePath{start + uint64(length), 1 << e.ops[len(e.ops)-1].dst})
	for i := 0; i < len(g.paths); i++ {
		switch g.follow(g.paths[i]) {
		case returned:
			return true
		case dereferenced:
			return false
		}
	}
	return false
}

type glance struct {
	p     *Program
	e     *emitter
	paths []glancePath
	steps int
}

type glancePath struct {
	addr    uint64
	holders uint64 // a bit for each register that holds the pointer
}

type fate int

const (
	undecided fate = iota
	lost
	dereferenced
	returned // or it could not be followed
)

func (g *glance) follow(path glancePath) fate {
	for code := g.p.code(path.addr); path.holders != 0; {
		if g.steps--; g.steps < 0 || !g.p.Spend(1) {
			return returned
		}
		g.e.at, g.e.ops = path.addr, g.e.ops[:0]
		length := g.p.lift(g.e, code)
		path.addr, code = path.addr+uint64(length), code[min(length, len(code)):]
		for i := range g.e.ops {
			if f := g.step(&g.e.ops[i], &path); f != undecided {
				return f
			}
		}
	}
	return lost
}

func (g *glance) step(o *op, path *glancePath) fate {
	holds := func(r reg) bool { return path.holders>>r&1 == 1 }
	switch o.code {
	case opLoad, opStore:
		if holds(o.a) && o.imm == 0 {
			return dereferenced
		}
		if o.code == opStore && holds(o.b) {
			return returned
		}
	case opAdd, opSelect:
		if holds(o.a) && o.imm == 0 || o.code == opSelect && holds(o.b) {
			if o.dst >= vectors {
				return lost
			}
			path.holders |= 1 << o.dst
			return undecided
		}
	case opCall:
		if o.a != zero || !g.p.callee(uint64(o.imm)).transparent {
			for _, r := range slices.Concat(g.p.args, g.p.scratch) {
				path.holders &^= 1 << r
			}
		}
	case opJump, opBranch:
		if next := (glancePath{uint64(o.imm), path.holders}); !slices.Contains(g.paths, next) {
			g.paths = append(g.paths, next)
		}
		if o.code == opJump {
			return lost
		}
	case opReturn:
		if holds(g.p.result) {
			return returned
		}
		return lost
	case opIndirect:
		if g.e.ops[0].code == opIndirect { // perhaps a switch
			return returned
		}
		return lost
	case opStop:
		return lost
	}
	path.holders &^= 1 << o.dst
	return undecided
}
