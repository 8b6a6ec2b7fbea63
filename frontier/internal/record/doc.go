// Package record holds the frontier's stored records. Times in them are Unix milliseconds.
package record
