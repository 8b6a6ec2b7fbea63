package bus

import (
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
)

// The versions of the wire format. A message may have a format only once every live node that gets it can read that.
const (
	FirstFormat = 1
	// BundleFormat adds references to bundles, compressed entries, the requests of a repair, settings that are kept in a
	// spill, and holds and changes of layout.
	BundleFormat = 2
	// LatestFormat is the newest that this program reads.
	LatestFormat = BundleFormat
)

const (
	// formatHeader gives the format of a log's entry, and the latest format that the writer of a key reads.
	// A message without it is of FirstFormat.
	formatHeader = "Seine-Format"
	// spillHeader and laterSpillHeader name the blob that has an entry's bytes, in FirstFormat and in later ones.
	spillHeader      = "Seine-Blob"
	laterSpillHeader = "Seine-Spill"
	// layoutHeader gives the version of the layout by which an entry's sender chose the partition. An entry without it
	// counts as one of the present layout.
	layoutHeader = "Seine-Layout"
	// sizeHeader gives the size of the message's data. NATS's checksum does not cover where the headers end.
	sizeHeader = "Seine-Size"
	// upgradeNotice is the spillHeader of every entry of a later format. A program that knows only FirstFormat ignores
	// formatHeader, and would misread the entry. But it stops at a name that no blob can have, and shows that name.
	upgradeNotice = "this entry has format %d: upgrade this seine"
)

func formatOf(header nats.Header) int {
	format, _ := strconv.Atoi(header.Get(formatHeader))
	return max(format, FirstFormat)
}

// predatesLayout reports whether an entry was sent under an earlier version of the layout.
func predatesLayout(header nats.Header, version uint64) bool {
	sent, err := strconv.ParseUint(header.Get(layoutHeader), 10, 64)
	return err == nil && sent < version
}

// hasOtherSize reports whether damage has moved the boundary between a message's headers and its data.
func hasOtherSize(header nats.Header, data []byte) bool {
	stated := header.Get(sizeHeader)
	return stated != "" && stated != strconv.Itoa(len(data))
}

// entryHeader returns the header of an entry of some format. blob is empty unless the entry is spilled.
func entryHeader(format int, blob string) nats.Header {
	header, blobHeader := nats.Header{}, spillHeader
	if format > FirstFormat {
		header.Set(formatHeader, strconv.Itoa(format))
		header.Set(spillHeader, fmt.Sprintf(upgradeNotice, format))
		blobHeader = laterSpillHeader
	}
	if blob != "" {
		header.Set(blobHeader, blob)
		header.Set(nats.MsgIdHdr, blob) // a repeat must not outlive the blob
	}
	return header
}

// spillOf returns the blob that has an entry's bytes, if one does.
func spillOf(header nats.Header) string {
	if formatOf(header) > FirstFormat {
		return header.Get(laterSpillHeader)
	}
	return header.Get(spillHeader)
}
