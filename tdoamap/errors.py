"""The two ways in which a run fails through no fault of the program."""


class InputError(ValueError):
    """Input that cannot be used. Each argument is one problem: place, value, rule and remedy."""

    def __str__(self) -> str:
        return "\n".join(self.args)


class RunError(Exception):
    """Good input, but the work could not be finished or written."""
