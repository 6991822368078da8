"""The benchmark: each job is timed for forcedpp and for a peer in the same run."""
