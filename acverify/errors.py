"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Each entry of `problems` names a place and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Collects what is wrong with an input, so that the user hears all of it at once."""

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, *problems: str) -> None:
        self._found.extend(problems)

    @contextmanager
    def collecting(self, place: str = "") -> Iterator[None]:
        """Keeps the problems of an InputError raised inside, each led by the place."""
        try:
            yield
        except InputError as error:
            self.add(*(f"{place}: {problem}" if place else problem for problem in error.problems))

    def raise_if_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def nearest(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' with the closest choice, or nothing if none is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    match = get_close_matches(word.lower()[:100], by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[match[0]]}"?' if match else ""
