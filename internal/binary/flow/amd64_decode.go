package flow

import "encoding/binary"

// What follows each opcode of the one-byte and the 0F maps, sixteen to a row:
//
//	.  nothing    m  ModRM        b  imm8     w  imm16    z  imm16 or imm32    d  rel32
//	p  a prefix   B  ModRM, imm8  Z  ModRM, z o  moffs    v  z or imm64        x  invalid
//	t  ModRM, and an immediate for TEST       e  escape to another map
const (
	oneByteForms = "" +
		"mmmmbzxxmmmmbzxe" + "mmmmbzxxmmmmbzxx" + "mmmmbzpxmmmmbzpx" + "mmmmbzpxmmmmbzpx" +
		"pppppppppppppppp" + "................" + "xxemppppzZbBxxxx" + "bbbbbbbbbbbbbbbb" +
		"BZxBmmmmmmmmmmmm" + "..........x....." + "oooo....bz......" + "bbbbbbbbvvvvvvvv" +
		"BBw.eeBZx.xxxbxx" + "mmmmxxx.mmmmmmmm" + "bbbbxxxxddxbxxxx" + "pxppx.tt......mm"
	twoByteForms = "" +
		"mmmmx.xxxxxxxmxx" + "mmmmmmmmmmmmmmmm" + "xxxxxxxxmmmmmmmm" + "x.x.xxxxexexxxxx" +
		"mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "BBBBmmm.mmmmmmmm" +
		"dddddddddddddddd" + "mmmmmmmmmmmmmmmm" + "xx.mBmxxxxxmBmmm" + "mmmmmmmmmxBmmmmm" +
		"mmBmBBBm........" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmx"
)

// Opcode maps, as the high byte of an instruction's opcode.
const (
	map0F   = 0x100
	map0F38 = 0x200
	map0F3A = 0x300
)

const (
	rexB = 1 << iota
	rexX
	rexR
	rexW
)

const (
	noRegister  = 0xff
	ripRelative = 0xfe
)

// An x86 is one x86-64 instruction, split into its fields.
type x86 struct {
	opcode  uint16
	length  int
	rex     uint8
	prefix  uint8 // 0x66, 0xf2 or 0xf3, as it selects a vector operation
	narrow  bool  // 16-bit operands
	segment bool  // relative to fs or gs
	vex     bool  // VEX or EVEX
	evex    bool
	width   uint8 // of a vector, in bytes
	vvvv    uint8
	reg, rm uint8
	memory  bool
	base    uint8
	index   uint8
	scale   uint8
	disp    int64
	imm     int64
}

// decode reads the instruction at the start of code.
func (x *x86) decode(code []byte) bool {
	const longest, room = 15, 40
	available := len(code)
	if available < room {
		code = append(code[:available:available], make([]byte, room)...)
	}
	*x = x86{width: 16}
	i := 0
	for ; oneByteForms[code[i]] == 'p' && i < longest; i++ {
		x.notePrefix(code[i])
	}
	form := oneByteForms[code[i]]
	x.opcode = uint16(code[i])
	i++
	if form == 'e' {
		form, i = x.escape(code, i)
	}
	switch form {
	case 'm', 'B', 'Z', 't':
		i = x.modRM(code, i)
	case 'x', 'p', 'e':
		return false
	}
	size := x.immediateSize(form)
	if size > 0 {
		x.imm = int64(binary.LittleEndian.Uint64(code[i:])<<(64-8*size)) >> (64 - 8*size)
	}
	x.length = i + size
	return x.length <= min(longest, available)
}

func (x *x86) notePrefix(b byte) {
	x.rex = 0
	switch {
	case b&0xf0 == 0x40:
		x.rex = b
	case b == 0x66:
		x.narrow = true
		x.prefix = max(x.prefix, b)
	case b == 0xf2 || b == 0xf3:
		x.prefix = b
	case b == 0x64 || b == 0x65:
		x.segment = true
	}
}

// escape reads the rest of an opcode outside the one-byte map.
func (x *x86) escape(code []byte, i int) (form byte, next int) {
	table := uint16(map0F)
	switch first := code[i]; {
	case x.opcode == 0x0f && first == 0x38:
		table, i = map0F38, i+1
	case x.opcode == 0x0f && first == 0x3a:
		table, i = map0F3A, i+1
	case x.opcode == 0xc5:
		x.noteVEX(first|0x60, first&0x7f)
		i++
	case x.opcode == 0xc4:
		x.noteVEX(first, code[i+1])
		table, i = uint16(first&0x1f)<<8, i+2
	case x.opcode == 0x62:
		x.noteVEX(first, code[i+1])
		x.evex, x.width = true, 16<<min(code[i+2]>>5&3, 2)
		table, i = uint16(first&7)<<8, i+3
	}
	x.opcode = table | uint16(code[i])
	switch table {
	case 0:
		return 'x', i
	case map0F:
		return twoByteForms[code[i]], i + 1
	case map0F3A:
		return 'B', i + 1
	}
	return 'm', i + 1
}

func (x *x86) noteVEX(first, second byte) {
	x.vex = true
	x.rex = 0x40 | ^first>>5 | second>>7<<3
	x.vvvv = ^second >> 3 & 15
	x.width = 16 << (second >> 2 & 1)
	x.prefix = [4]uint8{0, 0x66, 0xf3, 0xf2}[second&3]
}

func (x *x86) modRM(code []byte, i int) (next int) {
	mod, low := code[i]>>6, code[i]&7
	x.reg = code[i]>>3&7 | x.rex&rexR<<1
	x.rm = low | x.rex&rexB<<3
	i++
	if mod == 3 {
		return i
	}
	x.memory, x.base, x.index = true, x.rm, noRegister
	switch {
	case low == 4:
		sib := code[i]
		i++
		x.scale, x.base = sib>>6, sib&7|x.rex&rexB<<3
		if index := sib>>3&7 | x.rex&rexX<<2; index != 4 {
			x.index = index
		}
		if sib&7 == 5 && mod == 0 {
			x.base, mod = noRegister, 2
		}
	case low == 5 && mod == 0:
		x.base, mod = ripRelative, 2
	}
	switch mod {
	case 1:
		x.disp = int64(int8(code[i]))
		if x.evex {
			x.disp *= int64(x.width) // right for whole vectors, which are all that is followed
		}
		return i + 1
	case 2:
		x.disp = int64(int32(binary.LittleEndian.Uint32(code[i:])))
		return i + 4
	}
	return i
}

func (x *x86) immediateSize(form byte) int {
	operand := min(int(x.operandSize()), 4)
	switch form {
	case 'b', 'B':
		return 1
	case 'w':
		return 2
	case 'd':
		return 4
	case 'o':
		return 8
	case 'z', 'Z':
		return operand
	case 'v':
		return int(x.operandSize())
	case 't':
		if x.reg&7 < 2 {
			return min(int(x.sizeByLowBit()), 4)
		}
	}
	return 0
}

func (x *x86) operandSize() uint8 {
	switch {
	case x.rex&rexW != 0:
		return 8
	case x.narrow:
		return 2
	}
	return 4
}

// sizeByLowBit is the operand size of the opcodes that come in a byte and a full-size form.
func (x *x86) sizeByLowBit() uint8 {
	if x.opcode&1 == 0 {
		return 1
	}
	return x.operandSize()
}
