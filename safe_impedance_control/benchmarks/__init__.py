"""Every measurement behind the docs' figures, as `safe-impedance benchmark NAME`.

Each module here is one: it has `run(options)`, and `add_arguments(parser)` if it takes any.
`support/` has what they share.
"""
