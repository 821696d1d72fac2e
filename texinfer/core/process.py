"""Whose process this is."""

# The command line sets this. Inside someone else's program, texinfer must leave other libraries as they are.
is_command = False
