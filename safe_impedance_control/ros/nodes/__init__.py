"""The executables' nodes, and how each starts, takes its parameters and ends."""
