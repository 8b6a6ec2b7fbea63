// Package pagemeta reads what a page says of itself: its headline, author, description and date.
//
// Each has several sources, which are tried from the most to the least reliable: JSON-LD (linkeddata.go), meta elements
// (declared.go), the page's own text as the outline shows it, and for a date the URL.
package pagemeta
