"""The exceptions that swsjax raises on purpose."""

from swsjax.status import Status


def readable(text: str) -> str:
    """`text` with a file name's bytes spelt out where they are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()


class SwsjaxError(Exception):
    """Root of every error whose message is meant for the user."""

    def __str__(self) -> str:
        return readable(super().__str__())


class ArgumentError(SwsjaxError, ValueError):
    """An argument or option cannot be used."""


class InputError(SwsjaxError):
    """A file cannot be read, or cannot be understood without guessing."""


class RecordError(SwsjaxError):
    """One record cannot be measured. It becomes a row with this status, and the run goes on."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status
