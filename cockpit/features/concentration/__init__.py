"""Where the risk sits: in which segments, and with which clients."""
