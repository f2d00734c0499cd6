//go:build !amd64 || purego

package inflate

func (d *Decoder) decodeFast(out []byte, at int) int { return d.decodePortably(out, at) }
