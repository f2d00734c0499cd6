// Package abi groups what is made from the manifest, or held to it: conform, generate, lookup, plan and sdk.
//
// It is a job. Its packages may import the layers, and no other job.
package abi
