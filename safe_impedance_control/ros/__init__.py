"""The nodes: messages in, arrays to the supervisor, messages out."""
