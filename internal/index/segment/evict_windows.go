package segment

// Evict does nothing on Windows, which trims a process's mapped pages by itself.
func (s *Segment) Evict() {}
