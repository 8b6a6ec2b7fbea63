package warc

import (
	"encoding/json"
	"fmt"
)

// Totals sums up the files that one writer has finished. A file's own digests cannot show that it is missing,
// or that it was cut between two records.
type Totals struct {
	Files int   `json:"files"`
	Bytes int64 `json:"bytes"`
}

// DecodeTotals reads what Encode wrote. No data gives zero totals.
func DecodeTotals(data []byte) (t Totals, err error) {
	if len(data) > 0 {
		err = json.Unmarshal(data, &t)
	}
	return t, err
}

// Plus returns the sum of two totals.
func (t Totals) Plus(other Totals) Totals {
	return Totals{t.Files + other.Files, t.Bytes + other.Bytes}
}

// Beyond returns by how many files and bytes t exceeds other. Neither is negative.
func (t Totals) Beyond(other Totals) Totals {
	return Totals{max(0, t.Files-other.Files), max(0, t.Bytes-other.Bytes)}
}

// Encode returns the totals as JSON.
func (t Totals) Encode() []byte { return fmt.Appendf(nil, `{"files":%d,"bytes":%d}`, t.Files, t.Bytes) }
