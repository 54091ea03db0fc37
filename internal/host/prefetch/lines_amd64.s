//go:build !purego

#include "textflag.h"

// func lines(p unsafe.Pointer, bytes uintptr)
TEXT ·lines(SB), NOSPLIT, $0-16
	MOVQ  p+0(FP), AX
	MOVQ  bytes+8(FP), CX
	TESTQ AX, AX
	JZ    done
	ADDQ  AX, CX
	ANDQ  $-64, AX

next:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, CX
	JB         next

done:
	RET
