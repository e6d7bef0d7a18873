"""The exceptions that pyconsensus raises on purpose. Each carries a notice."""

from typing import Any

from pyconsensus.support.notices import Notice, as_notice, within


class _Noticed(Exception):
    @property
    def notice(self) -> Notice:
        """The cause and the remedy, with their code."""
        return as_notice(
            self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)
        )

    def __str__(self) -> str:
        return str.__str__(super().__str__())


class InputError(_Noticed, ValueError):
    """The data or the options cannot be used. Its ``notice`` has the cause and the remedy."""


class RError(_Noticed, RuntimeError):
    """R is needed but missing or unusable, or it stopped with an error. It has a ``notice`` too."""


class MachineError(InputError):
    """The machine failed, as with a full disk. A program that catches `InputError` gets it too."""


class RWarning(UserWarning):
    """A warning that R gave."""


def refusal(code: str, finding: str, remedy: str = "", /, **fields: Any) -> InputError:
    """The error for a `Notice` with these arguments."""
    return InputError(Notice(code, finding, remedy, **fields))


def placed(place: str, error: InputError, /, **fields: Any) -> InputError:
    """An error after the place that it is about, such as "In the key comparison"."""
    return type(error)(within(place, error.notice, **fields))


class RepeatsError(InputError):
    """A laboratory has several rows beside artefacts or dates, as in a circulation."""
