// Package partition is the one mechanism behind every stateful role: a fold over an ordered log.
//
// A node owns a partition through a lease. The owner applies the partition's log in order, and now and
// then writes a checkpoint: immutable files in the blob store, then a compare-and-swap on a small pointer.
// Only then does it trim the log. A new owner raises the pointer's epoch, which fences out the one before,
// restores the files and replays the rest of the log. A local disk is therefore only a cache, and a restart
// is the same as a takeover: there is no other recovery path.
//
// A role's output is durable before the position that caused it is, so a crash repeats output and never loses it.
//
// To write a role, implement [State] (role.go), call [Serve], and send output through an [Outbox].
// To follow the mechanism, read from the outside in:
//
//	node.go          A node announces itself, and reads the membership when it may have changed (changes.go).
//	membership.go    From the membership, every node works out the same shares of each role.
//	serve.go         A balancer acquires and releases partitions until the node has its share.
//	owner.go         An owner keeps one partition's lease, and limits how long a handover takes.
//	restore.go       It fences out the previous owner, and downloads the checkpoint.
//	fold.go          It applies the log, decides when to checkpoint, and hands over.
//	checkpointer.go  It uploads and commits each checkpoint in the background.
//	damage.go        It notices entries that NATS has lost, by its position and by receipts (witness.go), and records a loss (loss.go).
//
// Backups, restores, resizes and erasures work on the checkpoints of all partitions at once:
//
//	maintainer.go    One such task runs at a time (maintenance.go has its record). It can hold input and collection (hold.go).
//	image.go         It takes an image: the checkpoints at a moment when they cover all the logs.
//	repartition.go   Each role can divide its part of an image anew.
//	install.go       One write commits the new image, and whoever opens the crawl next installs it.
//	layout.go        Nodes and commands then move to the new layout.
package partition
