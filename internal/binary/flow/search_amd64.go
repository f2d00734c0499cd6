//go:build !purego

package flow

import "golang.org/x/sys/cpu"

// vectorSearch is a variable so that tests can hold the portable searches against the assembly.
var vectorSearch = cpu.X86.HasAVX2

// displacementsAVX2 is a search for the offsets i at which the 32-bit word, plus bias+i, is at most last.
//
//go:noescape
func displacementsAVX2(data []byte, bias, last uint32, hits *hitList) (done, n int)

// branchesAVX2 is a search for the arm64 branches whose branchDistance, from position bias+i/4, is at most last.
//
//go:noescape
func branchesAVX2(data []byte, bias, last uint32, hits *hitList) (done, n int)
