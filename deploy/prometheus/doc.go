// Package prometheus has only tests, of the alert rules and the scrape configuration beside them.
package prometheus
