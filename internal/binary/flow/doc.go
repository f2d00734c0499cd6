// Package flow follows constants and addresses through x86-64 and arm64 code: it finds the
// references to an address, and says what one function passes, stores and returns.
// It knows nothing of Python.
//
// It has decoders of its own because it needs little of an instruction, and needs that some ten
// times faster than golang.org/x/arch gives it. The tests hold them against that library.
//
// # The questions, and how each errs
//
// References scans bytes without decoding them. It may report a chance pattern, which decoding the
// function then rules out.
//
// Analyze decodes a function, with all that it jumps to, into ops for one simple machine, and runs them
// on abstract values until those hold on all paths. A Value errs towards Unknown: an instruction that is
// not modelled, a call that may write through a pointer and a meeting of paths that disagree all forget.
// Two pointers that meet become one that is Inexact. Which address that keeps depends on the order of the
// blocks, so nothing may be concluded from it alone: a write through it is taken to reach every address
// that was merged in the function. The machine does that for the stack, and lists the rest as Function.Blurred.
// Marks follow copies and may be lost in memory, so they show what a value may be, not what it cannot.
//
// Influence is the opposite: a label is on every value that could depend on its source, through
// any operation or by way of a branch. An instruction that is not modelled is taken to read every register.
// The absence of a label is what can be relied on.
//
// Trace and MayReturn are searches. They follow some paths only, and show nothing by finding nothing.
//
// # Limits
//
// No limit cuts a result short. A function with too many ops, passes or cells of stack is not analysed
// at all, and its result is nil. Once a file's budget of work is spent, which Exhausted reports, every
// result is nil or empty. Callers must take both as "not known".
//
// # What is assumed
//
// The code is a compiler's, and keeps to its platform's calling convention. Beyond that:
//
//   - An object on the stack ends at a gap of over 16 bytes in what is known of it.
//   - The cases of a switch are the code in its function that nothing else leads to.
//   - On arm64, the instruction that completes an address comes within 32 of the adrp that starts it,
//     or within 1024 if the register outlives calls.
//   - Exception handlers are not entered.
package flow
