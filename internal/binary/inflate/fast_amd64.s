//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define BITS      AX
#define COUNT     BX // only its low byte is right, because whole entries are subtracted from it
#define ENTRY     CX
#define IN        SI
#define OUT       DI
#define DECODER   R8
#define IN_LIMIT  R9
#define OUT_LIMIT R10
#define OUT_START R11
#define BEFORE    R12 // BITS before the length, to go back to
#define LENGTH    R13
#define DISTANCE  R14
#define PATTERNS  R15

// REFILL leaves 56 bits or more in COUNT. All 64 in BITS are then valid, so that after the
// 48 of the longest match there are enough for LOOK_UP.
#define REFILL \
	SHLXQ COUNT, (IN), DX \
	ORQ   DX, BITS        \
	MOVL  COUNT, DX       \
	NOTL  DX              \
	ANDL  $56, DX         \
	SHRL  $3, DX          \
	ADDQ  DX, IN          \
	ORL   $56, COUNT

#define LOOK_UP \
	MOVL BITS, DX                               \
	ANDL $(1<<const_lengthRootBits-1), DX       \
	MOVL Decoder_lengths(DECODER)(DX*4), ENTRY

#define LITERAL \
	SHRXQ ENTRY, BITS, BITS \
	SUBL  ENTRY, COUNT      \
	SHRL  $16, ENTRY        \
	MOVB  ENTRY, (OUT)      \
	INCQ  OUT               \
	LOOK_UP

// func decodeBMI2(d *Decoder, in, out []byte, at int, patterns *patternTable) (read, end int)
TEXT ·decodeBMI2(SB), NOSPLIT, $0-88
	MOVQ d+0(FP), DECODER
	MOVQ in_base+8(FP), IN
	MOVQ in_len+16(FP), IN_LIMIT
	LEAQ -const_inputMargin(IN)(IN_LIMIT*1), IN_LIMIT
	MOVQ out_base+32(FP), OUT_START
	MOVQ out_len+40(FP), OUT_LIMIT
	LEAQ -const_outputMargin(OUT_START)(OUT_LIMIT*1), OUT_LIMIT
	MOVQ at+56(FP), OUT
	ADDQ OUT_START, OUT
	MOVQ patterns+64(FP), PATTERNS
	MOVQ Decoder_bits(DECODER), BITS
	MOVQ Decoder_count(DECODER), COUNT
	REFILL
	LOOK_UP
	JMP  check

	PCALIGN $64

	// Here BITS is full, ENTRY is the next symbol's, and both margins are there.
loop:
	TESTL $const_isLiteral, ENTRY
	JZ    notLiteral
	LITERAL
	TESTL $const_isLiteral, ENTRY
	JZ    refillForMatch
	LITERAL
	TESTL $const_isLiteral, ENTRY
	JZ    refillForMatch
	LITERAL
	TESTL $const_isLiteral, ENTRY
	JZ    refillForMatch

lastLiteral:
	LITERAL
	REFILL
	JMP  check

refillForMatch:
	REFILL

notLiteral:
	TESTL $(const_isSubtable|const_isEndOfBlock|const_isInvalid), ENTRY
	JNZ   rareLength

length:
	MOVQ    BITS, BEFORE
	SHRXQ   ENTRY, BITS, BITS
	MOVBLZX BITS, DX
	MOVL    Decoder_distances(DECODER)(DX*4), DX
	BZHIQ   ENTRY, BEFORE, LENGTH
	RORXL   $8, ENTRY, DISTANCE
	SHRXL   DISTANCE, LENGTH, LENGTH
	MOVL    ENTRY, DISTANCE
	SHRL    $16, DISTANCE
	ADDL    DISTANCE, LENGTH
	TESTL   $(const_isSubtable|const_isInvalid), DX
	JNZ     rareDistance

distance:
	ADDL  DX, ENTRY                   // its low byte is now the width of both
	BZHIQ DX, BITS, DISTANCE
	SHRXQ DX, BITS, BITS
	SHRL  $8, DX
	SHRXL DX, DISTANCE, DISTANCE
	SHRL  $8, DX
	ADDL  DX, DISTANCE
	MOVQ  OUT, DX
	SUBQ  OUT_START, DX
	CMPQ  DISTANCE, DX
	JA    undo
	SUBL  ENTRY, COUNT
	LOOK_UP
	REFILL

	// The first 16 bytes take no branch: a shuffle repeats them if the distance is shorter.
	MOVQ    OUT, BEFORE
	SUBQ    DISTANCE, BEFORE
	MOVL    $16, DX
	CMPL    DISTANCE, DX
	CMOVLCS DISTANCE, DX
	SHLL    $5, DX
	VMOVDQU (BEFORE), X0
	VPSHUFB (PATTERNS)(DX*1), X0, X0
	VMOVDQU X0, (OUT)
	CMPL    LENGTH, $16
	JA      longMatch
	ADDQ    LENGTH, OUT

check:
	CMPQ IN, IN_LIMIT
	JA   done
	CMPQ OUT, OUT_LIMIT
	JBE  loop
	JMP  done

longMatch:
	ADDQ OUT, LENGTH // now the end of the match
	CMPL DISTANCE, $16
	JB   longPattern

copy:
	VMOVDQU 16(BEFORE), X0
	VMOVDQU X0, 16(OUT)
	VMOVDQU 32(BEFORE), X0
	VMOVDQU X0, 32(OUT)
	ADDQ    $32, BEFORE
	ADDQ    $32, OUT
	LEAQ    16(OUT), DX
	CMPQ    DX, LENGTH
	JB      copy
	MOVQ    LENGTH, OUT
	JMP     check

longPattern:
	MOVBLZX pattern_step(PATTERNS)(DX*1), DX

repeat:
	VMOVDQU X0, (OUT)(DX*1)
	LEAQ    (OUT)(DX*2), OUT
	VMOVDQU X0, (OUT)
	CMPQ    OUT, LENGTH
	JB      repeat
	MOVQ    LENGTH, OUT
	JMP     check

rareLength:
	TESTL $const_isSubtable, ENTRY
	JZ    done
	MOVQ  BITS, DX
	SHRQ  $const_lengthRootBits, DX
	BZHIL ENTRY, DX, DX
	SHRL  $16, ENTRY
	ADDL  ENTRY, DX
	ANDL  $(const_lengthTableSize-1), DX
	MOVL  Decoder_lengths(DECODER)(DX*4), ENTRY
	TESTL $const_isLiteral, ENTRY
	JNZ   lastLiteral
	TESTL $(const_isEndOfBlock|const_isInvalid), ENTRY
	JZ    length
	JMP   done

rareDistance:
	TESTL $const_isSubtable, DX
	JZ    undo
	MOVQ  BITS, DISTANCE
	SHRQ  $const_distanceRootBits, DISTANCE
	BZHIL DX, DISTANCE, DISTANCE
	SHRL  $16, DX
	ADDL  DISTANCE, DX
	ANDL  $(const_distanceTableSize-1), DX
	MOVL  Decoder_distances(DECODER)(DX*4), DX
	TESTL $const_isInvalid, DX
	JZ    distance

undo:
	MOVQ BEFORE, BITS

done:
	ANDL  $63, COUNT
	BZHIQ COUNT, BITS, BITS
	MOVQ  BITS, Decoder_bits(DECODER)
	MOVQ  COUNT, Decoder_count(DECODER)
	SUBQ  in_base+8(FP), IN
	MOVQ  IN, read+72(FP)
	SUBQ  OUT_START, OUT
	MOVQ  OUT, end+80(FP)
	RET
