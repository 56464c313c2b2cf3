"""The pipeline for programs that step it themselves, with no supervisor and no ROS."""
