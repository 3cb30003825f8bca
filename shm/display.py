"""How the public results print: in one line, and as a table in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

_MOST_ROWS = 30


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Iterable[str] = ()


class Displayed(ABC):
    """A dataclass of this kind needs ``repr=False``."""

    @abstractmethod
    def _summary(self) -> str: ...

    @abstractmethod
    def _table(self) -> Table: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    def _repr_html_(self) -> str:
        table = self._table()
        rows = [_row("th", table.headings), *(_row("td", row) for row in table.rows[:_MOST_ROWS])]
        notes = [f"And {len(table.rows) - _MOST_ROWS} more."] * (len(table.rows) > _MOST_ROWS) + list(
            table.notes
        )
        title = f"<p><strong>{type(self).__name__}:</strong> {escape(self._summary())}</p>"
        return f"{title}<table>{''.join(rows)}</table>{''.join(f'<p>{escape(note)}</p>' for note in notes)}"


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (
        "" if cell is None else f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells
    )
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
