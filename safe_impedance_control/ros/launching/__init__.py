"""What the launch files share.

`ros2 launch` runs on the system's Python, which has NumPy and PyYAML but not Pinocchio or Numba,
so nothing here may import `Robot` or `control`. Only `actions` and `order` need launch.
"""
