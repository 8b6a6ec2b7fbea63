// Colly downloads the sites of some seeds with Colly, follows their links and keeps nothing.
//
//	colly SEED...
package main

import (
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/gocolly/colly/v2"

	"github.com/seine-search/seine/bench/internal/worker"
)

const connectionsPerHost = 4

func main() { worker.Main(func() error { return crawl(os.Args[1:]) }) }

func crawl(seeds []string) error {
	c := colly.NewCollector(colly.Async(), colly.MaxBodySize(0))
	c.IgnoreRobotsTxt = false
	c.WithTransport(&http.Transport{MaxIdleConnsPerHost: connectionsPerHost})
	for _, seed := range seeds {
		u, err := url.Parse(seed)
		if err != nil {
			return err
		}
		// A rule's limit is shared by all the hosts that it matches, so each has its own.
		if err := c.Limit(&colly.LimitRule{DomainGlob: u.Host, Parallelism: connectionsPerHost}); err != nil {
			return err
		}
		c.AllowedDomains = append(c.AllowedDomains, u.Hostname())
	}
	c.OnHTML("html", func(page *colly.HTMLElement) {
		seen := map[string]bool{"": true}
		for _, href := range page.ChildAttrs("a[href]", "href") {
			if href, _, _ = strings.Cut(href, "#"); !seen[href] {
				seen[href] = true
				_ = page.Request.Visit(href) // most links are known, or out of scope
			}
		}
	})
	for _, seed := range seeds {
		if err := c.Visit(seed); err != nil {
			return err
		}
	}
	c.Wait()
	return nil
}
