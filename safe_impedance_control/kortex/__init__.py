"""Kinova's protocol, and a 1 kHz driver for the Gen3 on it. No ROS, and no code of Kinova's."""

FACTORY_LOGIN = "admin"  # the user, and its password
PASSWORD_VARIABLE = "KORTEX_PASSWORD"  # A command line is there for every user to read.
