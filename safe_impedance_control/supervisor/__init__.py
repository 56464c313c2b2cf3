"""States, input checks, faults and the hold. It takes the time as an argument, and needs no ROS.

The guard imports from here too, so this file must not import the control law.
"""
