// Package inspect recovers what a binary hands to Python: module definitions, type specs, method
// tables and format strings, and what the functions in those tables do with objects.
// docs/static-analysis.md says what users can expect of it. This comment says why a fact that
// it reports can be made an error.
//
// # Finding and confirming
//
// The work has two halves, which approximate in opposite directions.
//
// Finding starts from the calls of Python's functions and follows their arguments back to constants.
// It may miss: a limit that it reaches (maxWrappers, maxUncountedTables, the steps of flow.Trace and
// flow.MayReturn, a function that is too large) leaves a hand-over unresolved or unseen, which
// Facts.Coverage reports. Nothing is blamed that was not read.
//
// Confirming asks, of each thing that a rule could object to, whether every version gets it in
// that form. It may doubt in vain: a limit that it reaches makes the word unknown (patch.go),
// the reference counted (count.go) or the hand-over conditional (guard.go), and then no rule blames it.
//
// # Where the version gets to
//
// A version test can be any distance from what it guards, so the version is followed as a label on
// values (flow.Influence), not by a count of calls. It starts at the sources in version.go, and at any
// test for a feature: a call that asks for an attribute, or whose exception is cleared, unless the object
// that it asks came from the program's own caller. The label spreads through arithmetic, through the
// branches that choose a value, to callers as a result, to callees as an argument or as the decision
// to call them, and through static variables to their readers, until nothing changes (knowledge.go).
//
// Everywhere else the version escapes: into the heap, a pointer, a table, a call through a pointer or
// another library, or past any limit of work (effects.go). Following then stops, and the opposite is
// assumed: whatever is read from writable memory, and whatever a call returns that has not been read,
// may be the version. So in both states a value without the label is the same on every version.
//
// # What runs on every version
//
// Within a function, a site runs everywhere if there is a way to it however the labelled branches go.
// A way that only makes the import fail does not count, since that version gets no module (failure.go).
// The function itself must then be shown to run everywhere, by one of these (guard.go, offered.go):
//
//   - it is a module's entry point or its only exec function, or an export that only other libraries call;
//   - it is called, with arguments that are the same everywhere, from a site that runs everywhere;
//   - it is in a table that every version is handed, and no code changes that word or hides the method;
//   - its address is taken and the version has not escaped, so that no choice of pointer depends on it;
//   - it is in the data that a binary with no source of the version registers with SIP.
//
// This is a search for evidence. Where it finds none, for whatever reason, the answer is doubt.
//
// # What is assumed
//
// An error says that the code fails on some version once it is reached, and that no version test
// in this binary stands in the way. That rests on these, and on what package flow assumes:
//
//   - The version is learnt only in the ways above. One that Python code passes in is not seen.
//   - Where a binary only tests for features, it keeps the answers in static memory, the module's state
//     or what those lead to, and not in each object.
//   - A branch that does not depend on the version can go either way.
//   - A call that creates an object succeeds, unless its exception is cleared, and no exception is set
//     when an exported function starts.
//   - A static structure that holds the version is no larger than objectReach, and the first word of
//     an object, where it is stepped by one, is a reference count.
//   - Another library does the same with a table on every version, and writes to none that it is not given.
package inspect
