"""Running jobs on this machine or a cluster, and keeping their results safe against a crash."""
