// Package internal holds no code. Each folder in it is a job or a layer, whose package comment
// says what it may import, and the test beside this file holds them to that.
package internal
