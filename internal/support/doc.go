// Package support groups small helpers that belong to no job.
//
// It is the lowest layer. Its packages may import nothing else of the project, apart from testenv
// and corpus, which serve tests and scripts alone, and may use any layer.
package support
