"""The control law: one module for each block of the paper. `controller` wires them."""
