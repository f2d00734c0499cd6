package flow

import "slices"

// Labels say what a value may depend on: by any computation, and by any branch that chose it.
// Unlike Marks, they are never lost.
type Labels uint16

// The low bits are the function's parameters, in the order of Call.Args.
const (
	// OtherParams stands for what a function gets on the stack or in any other register.
	OtherParams Labels = 1 << maxArgs
	// Input is on what was computed from a parameter. Branches do not pass it on.
	Input = OtherParams << 1
	// Sought is the label that Sources gives out.
	Sought = Input << 1

	firstWord = Sought << 1    // a copy of the first word of something on the heap
	stepped   = firstWord << 1 // a copy of that, plus or minus one

	// Params are the labels of all parameters.
	Params   = Input - 1
	computed = Params | Input | Sought // these survive arithmetic
)

// Arguments are the labels of what a call passes: the registers, then all else.
type Arguments [maxArgs + 1]Labels

// Of returns the labels of the arguments for some parameters.
func (a *Arguments) Of(params Labels) (labels Labels) {
	for i, arg := range a {
		if params>>i&1 == 1 {
			labels |= arg
		}
	}
	return labels
}

// Sources says where labels enter a function.
type Sources interface {
	// Address labels a pointer to static memory or to an import, for what can be read through it.
	Address(v Value) Labels
	// Load labels what is read from outside the stack.
	Load(at Value, size int64) Labels
	// Call labels what a call returns, and what it may write through its arguments.
	Call(call *Call, args *Arguments) (result, written Labels)
	// ChecksSuccess reports whether a branch only sees that a call has succeeded, as it is taken to.
	ChecksSuccess(branch Comparison) bool
}

// A LabelledCall is what a call depends on.
type LabelledCall struct {
	*Call
	Labels  Arguments
	Pointer Labels // of its target
}

// A LabelledStore is a store outside the stack.
type LabelledStore struct {
	At, Value Value
	Size      int64
	Labels    Labels // of the place, the value and the branches that lead there
	Counts    bool   // it adds one to the first word of something, or takes one away
}

// A LabelledPointer is a static address that is put in a register, with what decides that.
type LabelledPointer struct {
	Addr   uint64
	Labels Labels
}

// An Influence says what the parts of a function depend on.
type Influence struct {
	*Body
	LabelledCalls []LabelledCall // in the order of Calls
	Stores        []LabelledStore
	Pointers      []LabelledPointer
	Result        Labels
	Control       []Labels // by block: what decides whether it runs, or how often

	decisions []Labels // by block: what the branch at its end depends on
	selects   []Labels // by block: what its conditional moves depend on
	excused   []bool   // by block: it ends in a check for success
}

// A labelling is the work of finding an Influence. Registers are followed along the paths.
// A part of the stack has the labels of all that is ever put there.
type labelling struct {
	*Influence
	p       *Program
	sources Sources
	callAt  map[int]int // index in Calls, by op
	block   int32
	regs    registerLabels
	temps   Labels           // of the temporary registers of this instruction
	slots   map[int64]Labels // by offset in the stack, in words of four bytes
	shared  Labels           // of the exposed slots together
	smeared Labels           // of what was put in the stack at an unknown place
	changed bool
}

type registerLabels [endOfVectors + 2]Labels

// These hold labels that belong to no register.
const (
	writtenByCalls = endOfVectors + iota // on the exposed part of the stack
	outgoing                             // put on the stack since the last call, and so perhaps an argument
)

// Influence follows labels through a function. It returns nil if that is too much work.
// The sources may ask for the Influence of other functions.
func (p *Program) Influence(b *Body, sources Sources) *Influence {
	n := len(b.blocks)
	l := labelling{p: p, sources: sources, slots: map[int64]Labels{}, callAt: make(map[int]int, len(b.Calls)), Influence: &Influence{
		Body: b, LabelledCalls: make([]LabelledCall, len(b.Calls)),
		Control: make([]Labels, n), decisions: make([]Labels, n), selects: make([]Labels, n), excused: make([]bool, n),
	}}
	for i := range b.Calls {
		l.callAt[b.Calls[i].ID], l.LabelledCalls[i].Call = i, &b.Calls[i]
	}
	for _, branch := range b.Branches {
		l.excused[branch.Block] = sources.ChecksSuccess(branch)
	}
	if !p.Spend(8 * n) {
		return nil
	}
	states := make([]registerLabels, n)
	states[0] = b.labelsAtEntry()
	for l.changed = true; l.changed; {
		if l.changed, l.Stores, l.Pointers = false, l.Stores[:0], l.Pointers[:0]; !p.Spend(len(b.ops) + 8*n) {
			return nil
		}
		for i := range b.blocks {
			l.block, l.regs = int32(i), states[i]
			l.run()
			for _, to := range b.blocks[i].next {
				if to != none && states[to].merge(&l.regs) && int(to) <= i {
					l.changed = true
				}
			}
		}
	}
	return l.Influence
}

func (b *Body) labelsAtEntry() (regs registerLabels) {
	for r := gpr; r < endOfVectors; r++ {
		if int(r) < b.registers && r != b.sp || r >= vectors {
			regs[r] = OtherParams
		}
	}
	for i, r := range b.args {
		regs[r] = 1<<i | Input
	}
	return regs
}

func (regs *registerLabels) merge(other *registerLabels) (changed bool) {
	var added Labels
	for r, labels := range other {
		added |= labels &^ regs[r]
		regs[r] |= labels
	}
	return added != 0
}

// decide notes what the branch that ends this block depends on, and so all that it leads to.
func (l *labelling) decide(labels Labels) {
	if labels &= Params | Sought; labels&^l.decisions[l.block] == 0 || l.excused[l.block] {
		return
	}
	l.decisions[l.block] |= labels
	l.between(l.block, func(block int32) {
		l.p.budget--
		l.changed = l.changed || block <= l.block && labels&^l.Control[block] != 0
		l.Control[block] |= labels
	})
}

// DecisionsAfter returns what the branches and conditional moves from a site onwards depend on.
func (f *Influence) DecisionsAfter(site Site) (labels Labels) {
	for block, after := range f.After(site, nil) {
		if after {
			labels |= f.decisions[block] | f.selects[block]
		}
	}
	return labels
}

// AlwaysReaches reports whether there is a way to a site however the branches go that depend on some
// labels. Every other branch is taken to be able to go either way. A way that harmless holds for, given
// as a block and the index of its edge, does not count as missing the site.
func (f *Influence) AlwaysReaches(site Site, labels Labels, harmless func(block int32, edge int) bool) bool {
	lost, looping := make([]bool, len(f.blocks)+1), f.inLoops()
	const mostLoopChecks = 256 // each walks the function; past them a branch in a loop may miss the site
	loopChecks := 0
	for {
		leads, changed := f.predecessors().reach(site.Block, func(block int32) bool { return lost[block] }), false
		if !leads[0] {
			return false
		}
		for i, b := range f.blocks {
			decision := f.decisions[i]
			if f.excused[i] { // a success may be what misses the site
				decision = f.Control[i]
			}
			if !leads[i] || int32(i) == site.Block || decision&labels == 0 {
				continue
			}
			away := slices.IndexFunc(b.next[:], func(to int32) bool { return to != none && !leads[to] })
			if away < 0 && looping[i] {
				if loopChecks++; loopChecks > mostLoopChecks {
					return false
				}
				away = f.edgePastSite(int32(i), site, lost)
			}
			if away >= 0 && !harmless(int32(i), away) {
				lost[i], changed = true, true
			}
		}
		if !changed {
			return true
		}
	}
}

// edgePastSite returns the edge of a branch that can leave the function, but gets to a site only by
// coming round to the branch, which will decide as before. It returns -1 if there is none.
func (f *Influence) edgePastSite(branch int32, site Site, lost []bool) int {
	leads := f.predecessors().reach(site.Block, func(block int32) bool { return block == branch || lost[block] })
	leaves := f.predecessors().reach(int32(len(f.blocks)), func(block int32) bool { return block == branch })
	return slices.IndexFunc(f.blocks[branch].next[:], func(to int32) bool { return to != none && !leads[to] && leaves[to] })
}

// inLoops says, by block, whether it lies between the ends of an edge that goes back.
func (f *Influence) inLoops() []bool {
	looping, head := make([]bool, len(f.blocks)), int32(len(f.blocks))
	for i := head - 1; i >= 0; i-- {
		for _, to := range f.blocks[i].next {
			if to != none && to <= i {
				head = min(head, to)
			}
		}
		looping[i] = head <= i
	}
	return looping
}

// ChecksSuccess reports whether the sources said so of the branch that ends a block.
func (f *Influence) ChecksSuccess(block int32) bool { return f.excused[block] }

// Successor returns the block that an edge leads to.
func (f *Function) Successor(block int32, edge int) int32 { return f.edges[block][edge] }
