//go:build !amd64 || purego

package flow

var vectorSearch = false

func displacementsAVX2([]byte, uint32, uint32, *hitList) (done, n int) { return 0, 0 }

func branchesAVX2([]byte, uint32, uint32, *hitList) (done, n int) { return 0, 0 }
