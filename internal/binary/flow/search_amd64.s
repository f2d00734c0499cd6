//go:build !purego

#include "go_asm.h"
#include "textflag.h"

DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000300000002
DATA lanes<>+16(SB)/8, $0x0000000500000004
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

#define SPLAT(value, y) \
	MOVL         value, AX \
	VMOVD        AX, X0    \
	VPBROADCASTD X0, y

// START loads the arguments: SI is the data, DX its last block, DI the hits, R8 their number and CX the offset.
#define START \
	MOVQ data_base+0(FP), SI     \
	MOVQ data_len+8(FP), DX      \
	SUBQ $const_searchMargin, DX \
	MOVQ hits+32(FP), DI         \
	XORL R8, R8                  \
	XORL CX, CX

// AT_MOST sets the lanes of y that are no greater than those of Y15.
#define AT_MOST(y) \
	VPMINUD  Y15, y, Y0 \
	VPCMPEQD Y0, y, y

// RECORD appends the offset of each bit of AX.
#define RECORD \
record:                       \
	BSFL AX, BX               \
	ADDL CX, BX               \
	MOVL BX, (DI)(R8*4)       \
	INCL R8                   \
	LEAL -1(AX), BX           \
	ANDL BX, AX               \
	JNZ  record

#define FINISH \
	VZEROUPPER            \
	MOVQ CX, done+40(FP)  \
	MOVQ R8, n+48(FP)     \
	RET

// func displacementsAVX2(data []byte, bias, last uint32, hits *hitList) (done, n int)
TEXT ·displacementsAVX2(SB), NOSPLIT, $0-56
	START
	SPLAT(last+28(FP), Y15)
	SPLAT($32, Y14)
	SPLAT($1, Y9)
	SPLAT(bias+24(FP), Y10)
	VMOVDQU lanes<>(SB), Y1
	VPSLLD  $2, Y1, Y1
	VPADDD  Y1, Y10, Y10 // Y10 to Y13 hold bias plus the offset, for the words at 0, 1, 2 and 3 modulo 4
	VPADDD  Y9, Y10, Y11
	VPADDD  Y9, Y11, Y12
	VPADDD  Y9, Y12, Y13
	JMP     check

block:
	VPADDD    0(SI)(CX*1), Y10, Y1
	VPADDD    1(SI)(CX*1), Y11, Y2
	VPADDD    2(SI)(CX*1), Y12, Y3
	VPADDD    3(SI)(CX*1), Y13, Y4
	VPADDD    Y14, Y10, Y10
	VPADDD    Y14, Y11, Y11
	VPADDD    Y14, Y12, Y12
	VPADDD    Y14, Y13, Y13
	VPMINUD   Y1, Y2, Y5
	VPMINUD   Y3, Y4, Y6
	VPMINUD   Y5, Y6, Y5
	AT_MOST(Y5)
	VPMOVMSKB Y5, AX
	TESTL     AX, AX
	JNZ       hit
	ADDQ      $32, CX

check:
	CMPQ CX, DX
	JLE  block
	FINISH

hit:
	AT_MOST(Y1)
	AT_MOST(Y2)
	AT_MOST(Y3)
	AT_MOST(Y4)
	VPSRLD    $24, Y1, Y1 // keep one byte of each lane: the one at the word's own offset
	VPSRLD    $24, Y2, Y2
	VPSLLD    $8, Y2, Y2
	VPSRLD    $24, Y3, Y3
	VPSLLD    $16, Y3, Y3
	VPSLLD    $24, Y4, Y4
	VPOR      Y1, Y2, Y1
	VPOR      Y3, Y4, Y3
	VPOR      Y1, Y3, Y1
	VPMOVMSKB Y1, AX
	RECORD
	ADDQ      $32, CX
	CMPL      R8, $(const_mostHits-32)
	JLS       check
	FINISH

// func branchesAVX2(data []byte, bias, last uint32, hits *hitList) (done, n int)
TEXT ·branchesAVX2(SB), NOSPLIT, $0-56
	START
	SPLAT(last+28(FP), Y15)
	SPLAT($8, Y14)
	SPLAT($const_branchOffset, Y13)
	SPLAT($const_branchOpcode, Y12)
	SPLAT($const_branchOpcodeMask, Y11)
	SPLAT(bias+24(FP), Y10)
	VPADDD lanes<>(SB), Y10, Y10
	JMP    check

block:
	VMOVDQU   (SI)(CX*1), Y1
	VPADDD    Y1, Y10, Y2
	VPADDD    Y14, Y10, Y10
	VPAND     Y13, Y2, Y2
	VPXOR     Y12, Y1, Y1
	VPAND     Y11, Y1, Y1
	VPOR      Y1, Y2, Y1
	AT_MOST(Y1)
	VPMOVMSKB Y1, AX
	ANDL      $0x11111111, AX
	JNZ       hit
	ADDQ      $32, CX

check:
	CMPQ CX, DX
	JLE  block
	FINISH

hit:
	RECORD
	ADDQ $32, CX
	CMPL R8, $(const_mostHits-32)
	JLS  check
	FINISH
