"""The safety filter: one kind of barrier a file, and the QP that meets them."""
