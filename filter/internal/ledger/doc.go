// Package ledger holds the filter's stored records.
package ledger
