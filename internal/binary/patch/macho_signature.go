package patch

import (
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"hash"
)

// resign renews an ad-hoc signature, which is nothing but a hash of each page before it. It has
// one code directory for each hash function. The signature's numbers are big-endian.
func resign(file, signature block) {
	const embeddedMagic, directoryMagic, mostBlobs = 0xfade0cc0, 0xfade0c02, 32
	signature.order = binary.BigEndian
	if signature.u32(0) != embeddedMagic || signature.u32(8) > mostBlobs {
		fail("its code signature is of an unknown kind")
	}
	for i := range signature.u32(8) {
		if blob := signature.from(signature.u32(16 + 8*i)); blob.u32(0) == directoryMagic {
			rehash(file, blob.part(0, blob.u32(4)))
		}
	}
}

func rehash(file, directory block) {
	const adHoc = 0x2
	if directory.u32(12)&adHoc == 0 {
		panic(failure{ErrSigned})
	}
	var sum hash.Hash
	switch kind := directory.u8(37); kind {
	case 1:
		sum = sha1.New()
	case 2, 3: // 3 is cut to 20 bytes
		sum = sha256.New()
	case 4:
		sum = sha512.New384()
	default:
		fail("its code signature has the unknown hash type %d", kind)
	}
	code, pages := file.part(0, directory.u32(32)), directory.u32(28)
	hashSize, pageBits := directory.u8(36), directory.u8(39)
	if pageBits < 9 || pageBits > 30 || pages != (code.size()+1<<pageBits-1)>>pageBits {
		fail("its code signature does not cover it page by page")
	}
	hashes := directory.part(directory.u32(16), pages*hashSize)
	for i := range pages {
		page := code.from(i << pageBits).data
		sum.Reset()
		sum.Write(page[:min(len(page), 1<<pageBits)])
		copy(hashes.part(i*hashSize, hashSize).data, sum.Sum(nil))
	}
}
