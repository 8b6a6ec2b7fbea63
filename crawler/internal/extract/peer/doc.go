// Package peer measures extraction beside readeck/go-readability, on the main text set of the public test data. It is a
// module of its own, so that Seine does not depend on its peer.
package peer
