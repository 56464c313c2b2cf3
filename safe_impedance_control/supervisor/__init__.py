"""States, input checks, faults and the hold. It takes the time as an argument, and needs no ROS."""
