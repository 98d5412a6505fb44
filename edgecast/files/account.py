"""How a file was read, in a few lines, so that a person can catch what no rule does."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

log = logging.getLogger(__name__)

_TOPICS = ("rows", "time", "load", "price", "weather", "form", "not used")


@dataclass(frozen=True)
class Account:
    """A file in the clean form gets no notes, and then nothing is said."""

    notes: dict[str, list[str]] = field(default_factory=dict)

    def note(self, topic: str, text: str) -> None:
        if text not in (notes := self.notes.setdefault(topic, [])):
            notes.append(text)

    def lead(self, topic: str, text: str) -> None:
        """A note that comes first under its topic."""
        self.notes[topic] = list(dict.fromkeys([text, *self.notes.get(topic, [])]))

    def tell(self, path: Path, summary: str) -> None:
        if self.notes:
            topics = sorted(self.notes, key=_TOPICS.index)
            lines = (f"\n  {topic}: {'; '.join(self.notes[topic])}" for topic in topics)
            log.info("%s: %s%s", path, summary, "".join(lines))


def spell_amount(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
