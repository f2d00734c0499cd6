package flow

// A reg names a register of the machine that both architectures are translated to.
type reg = uint8

const (
	// The flags are held as the two values that were last compared.
	flagsLeft reg = iota
	flagsRight
	gpr // the first of up to 32 general registers
)

// These are not kept where paths meet.
const (
	zero    reg = gpr + 32 + iota // reads as 0
	unknown                       // reads as Unknown
	discard
	tempAddr
	tempA
	tempB
	vectors // 32 vector registers, each as a low and a high half

	endOfVectors = vectors + 64
)

const maxArgs = 8

func vector(n uint8) reg { return vectors + 2*(n&31) }

type opcode uint8

// The right operand of arithmetic and of opCompare is b<<shift + imm.
const (
	opAdd opcode = iota // dst = a + right; also moves and constants
	opSub
	opAnd
	opOr
	opXor
	opMul
	opOther   // dst = something computed from a and b
	opExtend  // dst = a, sign-extended from size
	opAddress // dst = the address imm
	opSelect  // dst = a or b
	opLoad    // dst = size bytes at a + imm
	opStore   // size bytes at a + imm = b
	opCompare // flags = a against right
	opFlags   // flags = whether a is zero
	opCopy    // b<<shift bytes at dst = those at a
	opFill    // b<<shift bytes at dst = the word a, repeated
	opCall    // to imm, or to a unless that is zero

	// These end a block.

	opTailCall // as opCall
	opJump     // to imm
	opBranch   // to imm, if a stands to b as cond says
	opIndirect // to a
	opReturn
	opStop
)

// A condition is a set of outcomes of a comparison. The empty one is not modelled.
type condition uint8

const (
	less condition = 1 << iota
	equal
	greater
	unsigned
	bySign // only the sign is tested, which says how a stands to b only if b is zero
)

// An op is one step of a machine instruction.
type op struct {
	code        opcode
	dst, a, b   reg
	size, shift uint8
	cond        condition
	at          uint64 // the instruction's address
	imm         int64
}

// An emitter collects the ops of instructions.
type emitter struct {
	ops []op
	at  uint64
}

func (e *emitter) emit(code opcode, dst, a, b reg, size uint8, imm int64) *op {
	e.ops = append(e.ops, op{code: code, dst: dst, a: a, b: b, size: size, at: e.at, imm: imm})
	return &e.ops[len(e.ops)-1]
}

func (e *emitter) move(dst, src reg, size uint8)        { e.emit(opAdd, dst, src, zero, size, 0) }
func (e *emitter) set(dst reg, n int64, size uint8)     { e.emit(opAdd, dst, zero, zero, size, n) }
func (e *emitter) advance(r reg, n int64)               { e.emit(opAdd, r, r, zero, 8, n) }
func (e *emitter) forget(dst reg)                       { e.move(dst, unknown, 8) }
func (e *emitter) flags(result reg)                     { e.emit(opFlags, discard, result, zero, 8, 0) }
func (e *emitter) control(code opcode, a reg, to int64) { e.emit(code, discard, a, zero, 8, to) }
func (e *emitter) stop()                                { e.control(opStop, zero, 0) }

func (e *emitter) load(dst, base reg, offset int64, size uint8) {
	e.emit(opLoad, dst, base, zero, size, offset)
}

func (e *emitter) store(src, base reg, offset int64, size uint8) {
	e.emit(opStore, discard, base, src, size, offset)
}

func (e *emitter) branch(a, b reg, cond condition, to int64) {
	e.emit(opBranch, discard, a, b, 8, to).cond = cond
}

func (e *emitter) setVector(dst, low, high reg) {
	e.move(tempB, high, 8)
	e.move(dst, low, 8)
	e.move(dst+1, tempB, 8)
}

func (e *emitter) loadVector(dst, base reg, offset int64, size uint8) {
	e.load(dst, base, offset, min(size, 8))
	if size < 16 {
		e.move(dst+1, zero, 8)
	} else {
		e.load(dst+1, base, offset+8, 8)
	}
}

// storeVector takes whatever lies above a register's 16 low bytes as unknown.
func (e *emitter) storeVector(src, base reg, offset int64, size uint8) {
	e.store(src, base, offset, min(size, 8))
	if size >= 16 {
		e.store(src+1, base, offset+8, 8)
	}
	if size > 16 {
		e.store(unknown, base, offset+16, size-16)
	}
}
