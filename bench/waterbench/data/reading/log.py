"""What the reader decided and left out, collected as it goes."""

from dataclasses import dataclass, field


@dataclass
class Log:
    facts: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)
    """Rows left out, by reason."""
    notes: list[str] = field(default_factory=list)

    def drop(self, reason: str, count: int) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def include(self, other: "Log", source: str) -> None:
        """Take over what was dropped from, and noted about, a second file."""
        for reason, count in other.dropped.items():
            self.drop(f"{reason} (in {source})", count)
        for text in other.notes:
            self.note(f"{source}: {text}")


def listed(names: "list[str] | tuple[str, ...]", most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name[:60]) for name in names[:most]) + more
