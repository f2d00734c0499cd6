// Package audit groups the stages that turn inputs into findings. Data flows one way:
// input reads, inspect recovers facts, rule judges them, and engine runs the three.
//
// It is a job. Its packages may import the layers, and no other job.
package audit
