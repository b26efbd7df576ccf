"""What differs from one path through the code to another: the store, and the tests passed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from treeguard.extract.state.values import OWN, Key, Value
from treeguard.logic.paths import GONE, START, Path
from treeguard.logic.terms import next_serial


class State(NamedTuple):
    store: dict[Key, Value]
    path: Path


class Memory:
    def __init__(self) -> None:
        self.base: dict[Key, Value] = {}
        """What every path shares: what imports left, and the variables before the move."""
        self.imported_by = -1
        """Every frame and origin with a smaller serial is module state; -1 while importing."""
        self.path = START
        self._store: dict[Key, Value] = {}
        self._is_shared = False
        """Whether a `State` holds the store too, so that it must be copied before a change."""

    @property
    def store(self) -> Mapping[Key, Value]:
        return self._store

    @property
    def importing(self) -> bool:
        return self.imported_by < 0

    def end_import(self) -> None:
        self.base, self._store, self.imported_by = self._store, {}, next_serial()

    def place_in_base(self, key: Key, value: Value) -> None:
        self.base[key] = value

    def forget_variables(self) -> None:
        """Drop the process's variables: each is made anew from its domain when next read."""
        self.base = {key: value for key, value in self.base.items() if key[0] != OWN}

    def state(self) -> State:
        self._is_shared = True
        return State(self._store, self.path)

    def restore(self, state: State) -> None:
        self._store, self.path = state
        self._is_shared = True

    def continue_on(self, path: Path) -> None:
        self.path = path

    def abandon(self, dead: int = GONE) -> None:
        """Execution does not go on from here, as after a `return`."""
        self.path = self.path.abandoned(dead)

    def narrowed(self, value: Value) -> Value:
        """The value as the tests passed leave it: under `if x is not None`, without None."""
        of = self.path.narrow(value.term, value.shape)
        return value if of is value.shape else Value(value.term, of, value.home)

    def peek(self, key: Key) -> Value | None:
        """What a place holds. Unlike `Machine.load`, this is not logged as a read."""
        return self._store.get(key) or self.base.get(key)

    def held_before(self, state: State, key: Key) -> Value | None:
        """What a local name or a variable of the process held in an earlier state."""
        return state.store.get(key) or (self.base.get(key) if key[0] == OWN else None)

    def place(self, key: Key, value: Value) -> None:
        """Set a place. Unlike `Machine.put`, this is not logged as a write."""
        if self._is_shared:
            self._store, self._is_shared = dict(self._store), False
        self._store[key] = value

    def forget(self, keys: Iterable[Key]) -> None:
        self._store, self._is_shared = dict(self._store), False
        for key in keys:
            self._store.pop(key, None)

    def temporary(self, value: Value) -> Key:
        """A place with no name, so that the value follows branches and changes in place."""
        key = (next_serial(), "")
        self.place(key, value)
        return key

    def release(self, temporary: Key) -> Value:
        value = self._store[temporary]
        self.forget([temporary])
        return value
