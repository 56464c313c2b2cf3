"""Joint states and the wrench, checked before anything acts on them."""
