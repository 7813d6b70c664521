"""A mode: a law with its settings."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from attitude_control.config.problems import KeyProblem
from attitude_control.law import Law, LawSettings


@dataclass(frozen=True)
class Mode:
    name: str
    key: str  # where its settings are: control, or control.modes.NAME
    law: Law[Any]
    settings: LawSettings

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Laws name their keys as if they stood right under ``control``. This puts the blame where they do stand."""
        try:
            yield
        except KeyProblem as problem:
            if self.key == "control":
                raise
            own = [moved for key in problem.keys if (moved := self.worded(key)) != key]
            others = [key for key in problem.keys if self.worded(key) == key]
            hint = f" (see {', '.join(others)})" if others and not own else ""
            raise KeyProblem(own or self.key, self.worded(str(problem)) + hint) from None

    def worded(self, text: str) -> str:
        """A law's text, with its own keys named where they stand."""
        own = "|".join(self.law.settings.model_fields)
        return re.sub(rf"\bcontrol(?=\.({own})\b)", self.key, text)

    def labelled(self, text: str) -> str:
        return text if self.key == "control" else f"In mode {self.name}: {self.worded(text)}"
