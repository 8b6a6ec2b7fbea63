//go:build roots

package main

// The container image has no files but the binary, which therefore carries Mozilla's CA roots.
// They are used only where the system has none.
import _ "golang.org/x/crypto/x509roots/fallback"
