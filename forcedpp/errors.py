"""The two failures that reach a user as a message, without a traceback."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where something stands in a user's file. Lines count from 1 and columns from 0."""

    file: str
    line: int | None = None
    text: str = ""
    column: int = 0
    length: int = 0


class InputError(Exception):
    """Bad input: the command exits with status 2."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        place = self.place
        if place is None:
            return self.cause
        where = place.file if place.line is None else f"{place.file}:{place.line}"
        lines = [f"{where}: {self.cause}"]
        if place.text:
            lines.append(place.text)
            if place.length:
                lines.append(" " * place.column + "^" * place.length)
        return "\n".join(lines)


class SettingError(InputError):
    """Bad input found by code that knows the config key at fault, but not its line."""

    def __init__(self, cause: str, *key: str | int) -> None:
        super().__init__(cause)
        self.key = key
        self.args = (cause, *key)


class RunError(Exception):
    """A run that could not go on, through no fault of the input: exit status 1."""
