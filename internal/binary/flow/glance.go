package flow

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
)

// MayReturn keeps the loads whose pointer could become the function's result without being used
// on the way: read or written through, stored outside the stack, or passed to a function other
// than a harmless import. It decodes only what follows each load, and so rules out most
// functions far more cheaply than Analyze. In doubt it keeps a load.
func (p *Program) MayReturn(loads []Reference, harmless func(name string) bool) (kept []Reference) {
	g := glance{p: p, harmless: harmless}
	for _, r := range p.args {
		g.args |= 1 << r
	}
	for _, r := range p.scratch {
		g.scratch |= 1 << r
	}
	var last Reference // the slot whose pointer was last seen used, and where
	for _, load := range loads {
		// Compilers often load the pointer again after counting the reference.
		if load.To == last.To && load.At > last.At && g.fallsThrough(last.At, load.At) {
			continue
		}
		switch g.start(load) {
		case returned:
			kept = append(kept, load)
		case used:
			last = Reference{g.at, load.To}
		}
	}
	return kept
}

type glance struct {
	emitter
	p             *Program
	harmless      func(string) bool
	args, scratch uint64 // a bit for each register
	paths         []glancePath
	steps         int
	compared      bool
}

type glancePath struct {
	addr    uint64
	holders uint64 // a bit for each register that holds the pointer
}

type fate int

const (
	undecided fate = iota
	lost
	used
	returned // or it could not be followed
)

func (g *glance) lift(addr uint64, code []byte) (uint64, []byte) {
	g.at, g.ops = addr, g.ops[:0]
	length := g.p.lift(&g.emitter, code)
	g.p.budget--
	return addr + uint64(length), code[min(length, len(code)):]
}

// fallsThrough reports whether the instruction that holds to comes shortly after from, with no jump between.
func (g *glance) fallsThrough(from, to uint64) bool {
	const near = 48
	for code := g.p.code(from); to-from < near; {
		if from, code = g.lift(from, code); from > to {
			return true
		}
		if n := len(g.ops); n > 0 && g.ops[n-1].code > opCall && g.ops[n-1].code != opBranch {
			break
		}
	}
	return false
}

func (g *glance) start(load Reference) fate {
	addr := load.At
	if g.p.Arch == object.AMD64 {
		addr -= 3
		switch code := g.p.code(addr); {
		case len(code) < 3 || code[1] == 0x39 || code[1] == 0x3b: // cmp
			return lost
		case code[0]&0xf8 != 0x48 || code[1] != 0x8b: // not a plain mov
			return returned
		}
	}
	if addr, _ = g.lift(addr, g.p.code(addr)); len(g.ops) == 0 || g.p.Exhausted() {
		return lost
	}
	g.paths, g.steps = append(g.paths[:0], glancePath{addr, 1 << g.ops[len(g.ops)-1].dst}), 300
	g.compared = false
	for i := 0; i < len(g.paths); i++ {
		if f := g.follow(g.paths[i]); f != lost {
			return f
		}
	}
	return lost
}

func (g *glance) follow(path glancePath) fate {
	for code := g.p.code(path.addr); path.holders != 0; {
		if g.steps--; g.steps < 0 && g.compared {
			return lost
		} else if g.steps < 0 {
			return returned
		}
		path.addr, code = g.lift(path.addr, code)
		for i := range g.ops {
			if f := g.step(&g.ops[i], &path); f != undecided {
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
		switch {
		case holds(o.a) && o.imm == 0:
			return used
		case o.code == opLoad || !holds(o.b):
		case o.a == g.p.sp || o.a == g.p.frame || o.a == tempAddr && g.p.Arch == object.ARM64:
			return returned
		default:
			return lost
		}
	case opAdd, opSelect:
		if holds(o.a) && o.imm == 0 || o.code == opSelect && holds(o.b) {
			path.holders |= 1 << o.dst
			return undecided
		}
	case opCompare:
		// It was loaded for this. If it is returned too, that comes soon.
		if (holds(o.a) || holds(o.b)) && o.b != zero && !g.compared {
			g.compared, g.steps = true, 32
		}
	case opCall:
		var c callee
		if o.a == zero {
			c = g.p.callee(uint64(o.imm))
		}
		switch keeps := path.holders&g.args != 0 && !g.harmless(g.p.ImportName(c.target)); {
		case c.transparent:
		case keeps && holds(g.p.args[0]) && !c.noReturn:
			return used
		case keeps && o.a == zero, c.noReturn:
			return lost
		default:
			path.holders &^= g.args | g.scratch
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
		if len(g.ops) == 1 && path.holders&^g.args != 0 { // perhaps a switch
			return returned
		}
		return lost
	case opStop:
		return lost
	}
	path.holders &^= 1 << o.dst
	return undecided
}
