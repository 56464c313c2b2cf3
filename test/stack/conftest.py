import pytest

pytest.importorskip("rclpy", reason="no ROS 2 here: `make test` brings its own")
