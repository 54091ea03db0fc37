//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// Each function does what its namesake in Go does, with no branch or address that depends on a value.
// The macros take elements in memory, and leave their result in R8 to R11. They overwrite all registers but SI and DI.

#define LOAD(x) MOVQ 0+x, R8; MOVQ 8+x, R9; MOVQ 16+x, R10; MOVQ 24+x, R11
#define STORE(e) MOVQ R8, 0+e; MOVQ R9, 8+e; MOVQ R10, 16+e; MOVQ R11, 24+e

// WORTH sets AX to what the carry flag is worth: 38 or 0.
#define WORTH SBBQ AX, AX; ANDQ $const_wrap, AX

// FOLD adds AX, and then the carry.
#define FOLD ADDQ AX, R8; ADCQ $0, R9; ADCQ $0, R10; ADCQ $0, R11; WORTH; ADDQ AX, R8

// PLUS and MINUS add x to the result, or take it away.
#define PLUS(x) ADDQ 0+x, R8; ADCQ 8+x, R9; ADCQ 16+x, R10; ADCQ 24+x, R11; WORTH; FOLD
#define TWICE ADDQ R8, R8; ADCQ R9, R9; ADCQ R10, R10; ADCQ R11, R11; WORTH; FOLD
#define MINUS(x) \
	SUBQ 0+x, R8; SBBQ 8+x, R9; SBBQ 16+x, R10; SBBQ 24+x, R11; WORTH; \
	SUBQ AX, R8; SBBQ $0, R9; SBBQ $0, R10; SBBQ $0, R11; WORTH; SUBQ AX, R8

// ROW adds DX times the limbs x0 to x3 to the limbs a to d, and sets e to the fifth limb. The low halves of the
// products carry through the overflow flag, and the high halves through the carry flag.
#define ROW(x0, x1, x2, x3, a, b, c, d, e) \
	XORL CX, CX; \
	MULXQ x0, AX, BX; ADOXQ AX, a; ADCXQ BX, b; \
	MULXQ x1, AX, BX; ADOXQ AX, b; ADCXQ BX, c; \
	MULXQ x2, AX, BX; ADOXQ AX, c; ADCXQ BX, d; \
	MULXQ x3, AX, e;  ADOXQ AX, d; ADCXQ CX, e; ADOXQ CX, e

// REDUCE takes eight limbs in R8 to R15.
#define REDUCE \
	MOVQ $const_wrap, DX; ROW(R12, R13, R14, R15, R8, R9, R10, R11, R12); \
	IMUL3Q $const_wrap, R12, AX; FOLD

#define MUL(x, y) \
	MOVQ 0+y, DX; \
	MULXQ 0+x, R8, R9; \
	MULXQ 8+x, AX, R10;  ADDQ AX, R9; \
	MULXQ 16+x, AX, R11; ADCQ AX, R10; \
	MULXQ 24+x, AX, R12; ADCQ AX, R11; ADCQ $0, R12; \
	MOVQ 8+y, DX;  ROW(0+x, 8+x, 16+x, 24+x, R9, R10, R11, R12, R13); \
	MOVQ 16+y, DX; ROW(0+x, 8+x, 16+x, 24+x, R10, R11, R12, R13, R14); \
	MOVQ 24+y, DX; ROW(0+x, 8+x, 16+x, 24+x, R11, R12, R13, R14, R15); \
	REDUCE

// SQUARE sums the six products of different limbs. It then doubles them as it adds the four squares.
#define SQUARE(x) \
	MOVQ 0+x, DX; \
	MULXQ 8+x, R9, R10; \
	MULXQ 16+x, AX, R11; ADDQ AX, R10; \
	MULXQ 24+x, AX, R12; ADCQ AX, R11; \
	MOVQ 24+x, DX; \
	MULXQ 8+x, AX, R13;  ADCQ AX, R12; \
	MULXQ 16+x, AX, R14; ADCQ AX, R13; ADCQ $0, R14; \
	MOVQ 8+x, DX; \
	MULXQ 16+x, AX, BX; ADDQ AX, R11; ADCQ BX, R12; ADCQ $0, R13; ADCQ $0, R14; \
	XORL CX, CX; \
	MOVQ 0+x, DX;  MULXQ DX, R8, BX;  ADCXQ R9, R9;   ADOXQ BX, R9; \
	MOVQ 8+x, DX;  MULXQ DX, AX, BX;  ADCXQ R10, R10; ADOXQ AX, R10; ADCXQ R11, R11; ADOXQ BX, R11; \
	MOVQ 16+x, DX; MULXQ DX, AX, BX;  ADCXQ R12, R12; ADOXQ AX, R12; ADCXQ R13, R13; ADOXQ BX, R13; \
	MOVQ 24+x, DX; MULXQ DX, AX, R15; ADCXQ R14, R14; ADOXQ AX, R14; ADCXQ CX, R15;  ADOXQ CX, R15; \
	REDUCE

// The functions on points have p in SI, and these variables.
#define vA 0(SP)
#define vB 32(SP)
#define vC 64(SP)
#define vD 96(SP)
#define vE 128(SP)
#define vF 160(SP)
#define vG 192(SP)
#define vH 224(SP)

#define PX extended_x(SI)
#define PY extended_y(SI)
#define PZ extended_z(SI)
#define PT extended_t(SI)

#define FINISH \
	MUL(vE, vH); STORE(PT); \
	MUL(vE, vF); STORE(PX); \
	MUL(vG, vH); STORE(PY); \
	MUL(vF, vG); STORE(PZ)

#define FINISHSUM(d) \
	LOAD(d);  MINUS(vC); STORE(vF); \
	LOAD(d);  PLUS(vC);  STORE(vG); \
	LOAD(vB); MINUS(vA); STORE(vE); \
	LOAD(vB); PLUS(vA);  STORE(vH); \
	FINISH

// func mulAssembly(e, x, y *element)
TEXT ·mulAssembly(SB), NOSPLIT, $0-24
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), DI
	MUL(0(SI), 0(DI))
	MOVQ e+0(FP), DI
	STORE(0(DI))
	RET

// func squareTimesAssembly(e, x *element, n int)
TEXT ·squareTimesAssembly(SB), NOSPLIT, $0-24
	MOVQ e+0(FP), DI
	MOVQ x+8(FP), SI

again:
	SQUARE(0(SI))
	STORE(0(DI))
	MOVQ DI, SI
	DECQ n+16(FP)
	JNZ  again
	RET

// func addAssembly(r, p, q *extended)
TEXT ·addAssembly(SB), NOSPLIT, $256-24
	MOVQ p+8(FP), SI
	MOVQ q+16(FP), DI
	MUL(PT, extended_t(DI)); STORE(vC)
	MUL(PZ, extended_z(DI)); TWICE; STORE(vD)
	LOAD(PY); MINUS(PX); STORE(vA)
	LOAD(PY); PLUS(PX); STORE(vB)
	LOAD(extended_y(DI)); MINUS(extended_x(DI)); STORE(vE)
	LOAD(extended_y(DI)); PLUS(extended_x(DI)); STORE(vF)
	LEAQ ·twiceD(SB), DI
	MUL(vC, 0(DI)); STORE(vC)
	MUL(vA, vE); STORE(vA)
	MUL(vB, vF); STORE(vB)
	MOVQ r+0(FP), SI
	FINISHSUM(vD)
	RET

// func accumulateAssembly(p *extended, q *addend)
TEXT ·accumulateAssembly(SB), NOSPLIT, $256-16
	MOVQ p+0(FP), SI
	MOVQ q+8(FP), DI
	LOAD(PY); MINUS(PX); STORE(vA)
	LOAD(PY); PLUS(PX); STORE(vB)
	MUL(PT, addend_product(DI)); STORE(vC)
	MUL(vA, addend_minus(DI)); STORE(vA)
	MUL(vB, addend_plus(DI)); STORE(vB)
	FINISHSUM(PZ)
	RET

// func doubleAssembly(r, p *extended)
TEXT ·doubleAssembly(SB), NOSPLIT, $256-16
	MOVQ p+8(FP), SI
	LOAD(PX); PLUS(PY); STORE(vD)
	SQUARE(PX); STORE(vA)
	SQUARE(PY); STORE(vB)
	SQUARE(vD); STORE(vD)
	SQUARE(PZ); TWICE; STORE(vC)
	LOAD(vA); PLUS(vB); STORE(vH); MINUS(vD); STORE(vE)
	LOAD(vA); MINUS(vB); STORE(vG); PLUS(vC); STORE(vF)
	MOVQ r+0(FP), SI
	FINISH
	RET

// PICK adds entry i to Y3, Y4 and Y5 if the counter Y1 equals the index Y0, and counts on.
#define PICK(i) \
	VPCMPEQD Y0, Y1, Y6; VPSUBD Y2, Y1, Y1; \
	VPAND (i*addend__size+addend_plus)(SI), Y6, Y7;    VPOR Y7, Y3, Y3; \
	VPAND (i*addend__size+addend_minus)(SI), Y6, Y8;   VPOR Y8, Y4, Y4; \
	VPAND (i*addend__size+addend_product)(SI), Y6, Y9; VPOR Y9, Y5, Y5

// func lookupAssembly(r *addend, t *table, digit byte)
TEXT ·lookupAssembly(SB), NOSPLIT, $0-17
	MOVQ    r+0(FP), DI
	MOVQ    t+8(FP), SI
	MOVBQZX digit+16(FP), AX
	MOVQ    AX, BX
	SHRQ    $(const_teeth-1), BX
	DECQ    BX                     // All ones to negate, or else zero.
	XORQ    BX, AX
	ANDQ    $(const_tableSize-1), AX

	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	VPXOR        Y1, Y1, Y1
	VPCMPEQD     Y2, Y2, Y2
	VPXOR        Y3, Y3, Y3
	VPXOR        Y4, Y4, Y4
	VPXOR        Y5, Y5, Y5
	PICK(0); PICK(1); PICK(2); PICK(3); PICK(4); PICK(5); PICK(6); PICK(7)
	PICK(8); PICK(9); PICK(10); PICK(11); PICK(12); PICK(13); PICK(14); PICK(15)

	// Negating swaps plus and minus.
	VMOVD        BX, X0
	VPBROADCASTD X0, Y0
	VPXOR        Y3, Y4, Y6
	VPAND        Y0, Y6, Y6
	VPXOR        Y6, Y3, Y3
	VPXOR        Y6, Y4, Y4
	VMOVDQU      Y3, addend_plus(DI)
	VMOVDQU      Y4, addend_minus(DI)
	VMOVDQU      Y5, addend_product(DI)
	VZEROUPPER

	XORL    R8, R8; XORL R9, R9; XORL R10, R10; XORL R11, R11
	MINUS(addend_product(DI))
	TESTQ   BX, BX
	CMOVQEQ 0+addend_product(DI), R8
	CMOVQEQ 8+addend_product(DI), R9
	CMOVQEQ 16+addend_product(DI), R10
	CMOVQEQ 24+addend_product(DI), R11
	STORE(addend_product(DI))
	RET
