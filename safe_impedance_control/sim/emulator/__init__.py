"""The simulated Gen3 behind Kinova's protocol. It proves framing and order, not the firmware."""
