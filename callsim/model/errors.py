"""What callsim raises or warns of. It imports nothing, so the command's help does not wait for NumPy."""


class InputError(ValueError):
    """Input that callsim cannot use. The message names the cause."""


class InputWarning(UserWarning):
    """Input that can be used, but perhaps not in the way that was meant."""
