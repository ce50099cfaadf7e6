"""What each column's menu offers, and how each of its entries changes the address."""

from collections.abc import Mapping
from dataclasses import dataclass

from components.blocks import Action
from engine.core.errors import InputError
from engine.core.signals import CASES, SIGNALS
from engine.reading.columns.row_filter import conditions
from engine.reading.common.options import AND, NO_COLUMN, ReadOptions
from engine.reading.counts import Reading
from engine.reading.preview import Preview, keeping_only, kept_values

COUNT, DATE, REGION, IGNORED = "column", "date_column", "region_column", "ignore_columns"
#: Each option that names a column, and the column's role in words.
_USUAL = {DATE: "Date", COUNT: "Cases", REGION: "Region"}
_OTHER = {f"{name}_column": each.label for name, each in SIGNALS.items() if name != CASES} | {
    "report_column": "Date of report",
    "imported_column": "Imported cases",
    "recovered_column": "Recoveries",
    "flow_column": "Wastewater flow",
}
ROLES = _USUAL | _OTHER
#: The roles that several columns can share.
_PARTS = {DATE: "Part of the date", COUNT: "Part of the cases", REGION: "Part of the region"}
#: What a column of counts is in the layouts that have many.
COUNTS_IN = {"wide": "A region's cases", "across": "Cases", "delays": "Cases"}
UNUSED = "Not used"
#: The reader's words for a column that it uses though no option names it, and the menu's.
_USES = {
    "gives the population": "Population",
    "gives a series for each value": "Separate series",
    "says which rows are cases": "Row filter",
    "used by the row filter": "Row filter",
}
#: With more values than this, a column's menu does not also list each of them to be left out.
_FEW_VALUES = 12
#: A menu's entries under their headings. The first heading is empty.
Menu = dict[str, list[Action]]


def as_change(settings: Mapping[str, str | None]) -> dict[str, str | None]:
    """The reading options in `settings` as a change of the address, which may end the chosen region."""
    return {f"read.{name}": value or None for name, value in settings.items()} | {"region": None, "of": None}


@dataclass(frozen=True)
class ColumnMenus:
    """For a `reading` under the given `options`, which may have failed."""

    reading: Reading
    options: ReadOptions
    preview: Preview

    @property
    def shape(self) -> str | None:
        return self.options.shape or self.reading.choices.get("shape")

    def role(self, column: str) -> str | None:
        """The option that names `column`. What the user said holds even where the reader did not get far."""
        given = self.options.to_text()
        said = [option for option in ROLES if _lists(given.get(option), column)]
        # The count column may be another signal than cases, and is then named by two options.
        found = [option for option in _OTHER if _lists(self.reading.choices.get(option), column)]
        role = next(iter([*reversed(said), *found]), self.reading.account.roles.get(column))
        return None if role == IGNORED else role

    def label(self, column: str) -> str:
        """The role of `column` in words."""
        role, kept = self.role(column), kept_values(self._where, column)
        if role == COUNT and self.shape in COUNTS_IN:
            return COUNTS_IN[self.shape]
        if role in _PARTS and len(self._columns_of(role)) > 1:
            return _PARTS[role]
        if role:
            return ROLES[role]
        if kept:
            return f"Only {' or '.join(kept)}"
        return _USES.get(self.reading.account.reasons.get(column, ""), UNUSED)

    def menu(self, column: str) -> Menu:
        """The entries for `column`. The one that holds now is pressed, and changes nothing."""
        usual = {REGION: _USUAL[REGION]} if self.shape == "across" else _USUAL
        first = [Action(label, self._giving(column, role)) for role, label in usual.items()]
        first += [
            Action(label, self._giving(column, role, is_part=True))
            for role, label in _PARTS.items()
            if role in usual and self._can_join(column, role)
        ]
        if self.shape == "wide":
            first.append(Action(COUNTS_IN["wide"], as_change(self._leaving(column))))
        first.append(Action(UNUSED, self._ignoring(column)))
        others = [Action(label, self._giving(column, role)) for role, label in _OTHER.items()]
        menu = {"": first, **self._filters(column), "Other roles": [] if self.shape == "across" else others}
        now = self.label(column)
        if not any(each.label == now for entries in menu.values() for each in entries):
            first.insert(0, Action(now))
        return {
            heading: [Action(now, pressed=True) if each.label == now else each for each in entries]
            for heading, entries in menu.items()
            if entries
        }

    @property
    def _where(self) -> str | None:
        """A row filter that is mistyped counts as none."""
        try:
            return self.options.where if conditions(self.options.where) else None
        except InputError:
            return None

    def _columns_of(self, role: str) -> list[str]:
        return [column for column in self.reading.columns if self.role(column) == role]

    def _can_join(self, column: str, role: str) -> bool:
        return bool(set(self._columns_of(role)) - {column}) and not (
            role == COUNT and self.shape in COUNTS_IN
        )

    def _leaving(self, column: str) -> dict[str, str | None]:
        """The options that take `column` out of its role. The reader then looks again for a usual one."""
        given = self.options.to_text()
        settings: dict[str, str | None] = {
            option: _without(given[option], column)
            for option in (*ROLES, IGNORED)
            if _lists(given.get(option), column)
        }
        role = self.role(column)
        if role in _OTHER:
            settings[role] = NO_COLUMN
        elif role in _USUAL and not (role == COUNT and self.shape in COUNTS_IN):
            settings[role] = AND.join(each for each in self._columns_of(role) if each != column)
        return settings

    def _giving(self, column: str, role: str, is_part: bool = False) -> dict[str, str | None]:
        others = [each for each in self._columns_of(role) if each != column] if is_part else []
        settings = self._leaving(column) | {role: AND.join([*others, column])}
        # A list of cases has no column of counts, and a column for each region leaves no room for others.
        if (role == COUNT and self.shape != "long") or (self.shape == "wide" and role != DATE):
            settings["shape"] = "long"
        return as_change(settings)

    def _ignoring(self, column: str) -> dict[str, str | None]:
        settings = self._leaving(column)
        settings |= {role: NO_COLUMN for role in (DATE, REGION) if settings.get(role) == ""}
        others = _without(self.options.ignore_columns or "", column)
        unfiltered = "; ".join("".join(each) for each in conditions(self._where) if each[0] != column)
        return as_change(settings | {IGNORED: AND.join(filter(None, [others, column])), "where": unfiltered})

    def _filters(self, column: str) -> Menu:
        where, values = self._where, self.preview.values.get(column, {})
        kept = kept_values(where, column)

        def keeping(label: str, *chosen: str) -> Action:
            return Action(label, as_change({"where": keeping_only(where, column, list(chosen))}))

        def without(value: str) -> Action:
            condition = "; ".join(filter(None, [where, f"{column}!={value}"]))
            return Action(f"Without {value}", as_change({"where": condition}))

        entries = [keeping(f"Only {value}", value) for value in values]
        if kept:
            entries += [keeping(f"Also {value}", *kept, value) for value in values if value not in kept]
            entries.append(keeping("All rows"))
        elif len(values) <= _FEW_VALUES:
            entries += map(without, values)
        return {"Keep some rows": entries}


def _lists(names: str | None, column: str) -> bool:
    return f"{AND}{column}{AND}" in f"{AND}{names or ''}{AND}"


def _without(names: str, column: str) -> str:
    return f"{AND}{names}{AND}".replace(f"{AND}{column}{AND}", AND)[len(AND) : -len(AND)]
