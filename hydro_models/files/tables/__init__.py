"""Tables of values as publishers serve them and people save them: one tolerant reader, and thin layout adapters."""
