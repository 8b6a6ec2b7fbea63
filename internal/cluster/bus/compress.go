package bus

import (
	"errors"
	"fmt"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
)

const (
	// compressionHeader says how an entry's bytes are compressed, if they are.
	compressionHeader = "Seine-Compression"
	compressionS2     = "s2"
	// minCompressedBytes is the size below which compression saves too little to matter.
	minCompressedBytes = 512
	// maxDecompressedBytes bounds what a malformed entry can make decompress allocate.
	maxDecompressedBytes = 1 << 30
)

var errBadCompression = errors.New("it cannot be decompressed")

func compress(data []byte) []byte { return s2.Encode(nil, data) }

// decompress returns an entry's bytes as they were before any compression.
func decompress(header nats.Header, data []byte) ([]byte, error) {
	method := header.Get(compressionHeader)
	if method == "" {
		return data, nil
	} else if method != compressionS2 {
		return nil, fmt.Errorf("%w: the method %q is unknown", errBadCompression, method)
	}
	if size, err := s2.DecodedLen(data); err == nil && size > maxDecompressedBytes {
		return nil, fmt.Errorf("%w: it claims to have %d bytes", errBadCompression, size)
	}
	plain, err := s2.Decode(nil, data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errBadCompression, err)
	}
	return plain, nil
}
