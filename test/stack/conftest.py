import pytest

pytest.importorskip("rclpy", reason="no ROS 2 here: `make test` brings its own")


@pytest.fixture
def stack(launched):
    """The launch that a module shares, active and with nothing pushing."""
    launched.push([0, 0, 0])
    launched.until(lambda: launched.trigger("start").success)
    launched.until_state("active")
    return launched
