"""What became of one item."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from acverify.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")
Fault = Literal["error", "crash", "hang"]


@dataclass(frozen=True)
class Outcome(Generic[Item, Value]):
    """The task's value; or a fault, with a message that says what happened."""

    item: Item
    value: Value | None = None
    fault: Fault | None = None
    message: str = ""


def attempt(task: Callable[[Any, Item], Value], state: Any, item: Item) -> Outcome[Item, Value]:
    try:
        return Outcome(item, task(state, item))
    except Exception as error:  # one item must not lose the others
        return Outcome(item, None, "error", described(error))


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
