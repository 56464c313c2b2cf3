"""Arrays, compiled kernels, rotations and splines: nothing here knows of a robot."""
