package proto

// SearchSubject is where any search node answers a SearchRequest with a SearchReply.
func (c Crawl) SearchSubject() string { return c.Subject("search", "query") }

// LexiconSubject is where any search node answers a LexiconRequest with a Lexicon.
func (c Crawl) LexiconSubject() string { return c.Subject("search", "terms") }

// DocumentSubject is where any search node answers a DocumentRequest with a SearchReply.
func (c Crawl) DocumentSubject() string { return c.Subject("search", "document") }

// ShardSubject is where one search node answers a ShardRequest with a ShardReply.
func (c Crawl) ShardSubject(node string) string { return c.Subject("search", "node", node) }
