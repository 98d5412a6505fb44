"""Which columns hold a table's times, and what the file says of their zone and their edge."""

import re
from dataclasses import dataclass, replace

import numpy as np

from edgecast.files.limits import MAX_YEARS, check_limit
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.table.layout import DATE, NUMBER
from edgecast.files.times.edges import ON_CHANGE, Edge, stated_edge
from edgecast.files.times.stamps import (
    Stamps,
    full_year,
    period_length,
    range_starts,
    read_clocks,
    read_stamps,
)
from edgecast.files.times.zones import DAY, spell_offset, zone_in_label
from edgecast.files.words import names
from edgecast.series import HOUR, Integers

_CLOCK = re.compile(r"\d\d?(:\d\d|h\d\d| ?[AaPp][Mm]|(\.\d\d)? ?[-\u2013] ?\d\d?(\.\d\d)?$)")
_CLEAN = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
_MOST_PEERS = 8  # time columns that are compared with each other


@dataclass(frozen=True)
class TimeColumns:
    columns: list[Column]  # one stamp, a date and a clock time, or a column for each part
    stamps: Stamps
    midnights: Integers | None  # the clock at which each row's date begins, if that stands alone
    edge: Edge | None  # if the file or an option says so
    zone: str | None  # if the file says so

    @property
    def label(self) -> str:
        return " ".join(column.label for column in self.columns)

    @property
    def are_clean(self) -> bool:
        """Whether they are as edgecast writes them, so that nothing else may be read into them."""
        return self.label == "time" and bool(_CLEAN.fullmatch(self.spell(0)))

    def spell(self, row: int) -> str:
        return " ".join(column[row] for column in self.columns)

    def others(self, table: Table) -> list[Column]:
        """The columns that hold no times."""
        return [c for c in table.columns if c not in self.columns and not is_dated(c)]

    def note(self, table: Table, edge: Edge | None) -> None:
        """`edge` is None for the readings of a counter."""
        marks = "the moment of each reading"
        if edge == ON_CHANGE:
            marks = f"each value holds until the next, {edge.reason} (--stamp)"
        elif edge:
            marks = f"the {edge.side} of each interval, {edge.reason} (--stamp)"
        table.account.lead("time", f"{listing(self.columns)} (--time-column); {marks}")


def find_times(table: Table, columns: list[Column], options: FileOptions) -> TimeColumns:
    """The times among these columns."""
    dated = [column for column in columns if is_dated(column)]
    clocks = [column for column in columns if column not in dated and _is_clock(column)]
    edges = {c: stated_edge(c, peers[:_MOST_PEERS]) for peers in (dated, clocks) for c in peers}
    # From and to, each with a date and a clock time of its own.
    clock_of = dict(zip(dated, clocks, strict=True)) if len(dated) == len(clocks) > 1 else {}
    edges |= {date: edges[date] or edges[clock] for date, clock in clock_of.items()}
    if options.time_column:
        chosen = table.find(options.time_column, "--time-column")
        if chosen in clocks:
            dated, clocks = [d for d in clock_of if clock_of[d] is chosen] or dated, [chosen]
        else:
            dated = [chosen]
    if dated:
        used = [date := _choose(table, dated, edges, options)]
        clocks = [clock_of[date]] if date in clock_of else clocks
    else:
        used = [_find_part(table, columns, part) for part in ("year", "month", "day")]
        date = _join_date(table, used)

    starts, midnights = range_starts(date), None
    stamps = read_stamps(table, starts or date, options.date_order)
    if clocks and not (stamps.clock % DAY).any():
        used.append(_choose(table, clocks, edges, options))
        starts, midnights = range_starts(used[-1]), stamps.clock
        clock = read_clocks(table, starts or used[-1])
        stamps = Stamps(stamps.clock + clock.clock, clock.offset)
        for column in columns:
            if column.name.joined in names.DATE_PARTS["minute"] and not (clock.clock % HOUR).any():
                minutes = np.array(table.parse(column, _parse_minute))[column.codes]
                stamps = replace(stamps, clock=stamps.clock + 60 * minutes)
                used.append(column)
                break
    check_limit(table.path, np.ptp(stamps.clock) / DAY / 365.25, MAX_YEARS, "years of time span")

    stated = [
        starts and Edge("start", "as they are ranges"),
        options.stamp and Edge(options.stamp, "as given"),
        *map(edges.get, reversed(used)),
        table.edge and Edge(table.edge, "as this source has it"),
    ]
    edge = next((each for each in stated if isinstance(each, Edge)), None)
    if edge and edge.side == "start" and ON_CHANGE in stated:
        edge = ON_CHANGE
    zone = _stated_zone(table, used, options, int(stamps.clock[0]))
    return TimeColumns(used, _with_late_midnights(table, stamps), midnights, edge, zone)


def is_dated(column: Column) -> bool:
    first = column[0]
    if DATE.search(first):
        return bool(column.holds([""]).mean() < 0.5)  # or else it is a remark beside the data
    is_count = NUMBER.fullmatch(first) and re.match(r"\d{5}", first)
    if column.label.isdigit():  # no header
        return bool(is_count) and column.label == "1"
    words = names.TIME | names.ISSUED | names.START | names.END
    return bool(is_count) and not column.name.unit and column.name.has(words)


def _with_late_midnights(table: Table, stamps: Stamps) -> Stamps:
    """Some files end each day with 00:00 under its own date. Their rows then leap to and fro."""

    def travel(clock: Integers) -> int:
        return int(np.minimum(np.abs(np.diff(clock)), DAY).sum())

    later = stamps.clock + DAY * (stamps.clock % DAY == 0)
    if len(later) < 12 or travel(later) >= 0.6 * travel(stamps.clock):
        return stamps
    table.note("time", "00:00 ends the day of its date")
    return replace(stamps, clock=later)


def _stated_zone(table: Table, used: list[Column], options: FileOptions, time: int) -> str | None:
    """By the header, the known source, the titles or a column of its own."""
    label = " ".join(column.label for column in used)
    if zone := zone_in_label(label, options.timezone, time) or table.zone:
        return zone
    for text in table.facts.get("utcoffsetseconds", []):
        if re.fullmatch(r"-?[0-4]?\d{1,4}", text):
            return spell_offset(int(text))
    texts = [text for name in sorted(names.ZONE) for text in table.facts.get(name, [])]
    texts += [c[0] for c in table.columns if c.name.joined in names.ZONE and len(c.texts) == 1]
    # A longer text, such as "(UTC+01:00) Amsterdam", names a zone that has summer time.
    offsets = (text for text in texts if re.fullmatch(r"(UTC|GMT)([-+][\d:]+)?", text))
    return next(map(zone_in_label, offsets), None)


def _is_clock(column: Column) -> bool:
    if _CLOCK.match(column[0]):
        return True
    core = "".join(word for word in column.name.words if word not in names.START | names.END)
    if core in names.PERIOD:
        return period_length(column) is not None
    is_named = core in names.DATE_PARTS["hour"] or column.name.has(names.TIME)
    return is_named and bool(NUMBER.fullmatch(column[0]))


def _choose(
    table: Table, columns: list[Column], edges: dict[Column, Edge | None], options: FileOptions
) -> Column:
    for preferred in (
        lambda c: c.name.joined == "time",
        lambda c: len(set(c.texts)) > 1,
        lambda c: ":" in c[0],
        lambda c: zone_in_label(c.label) or re.search(r"(Z|:\d\d[-+]\d\d:?\d\d)$", c[0]),
        lambda c: (edge := edges.get(c)) and edge.side == (options.stamp or "start"),
    ):
        columns = list(filter(preferred, columns)) or columns
    if len(columns) > 1:
        raise table.error(f"say with --time-column which holds the time: {listing(columns)}")
    return columns[0]


def _find_part(table: Table, columns: list[Column], part: str) -> Column:
    for column in columns:
        if column.name.joined in names.DATE_PARTS[part]:
            return column
    raise table.error(
        f"found no dates in the columns {listing(columns)}; name theirs with --time-column"
    )


def _join_date(table: Table, parts: list[Column]) -> Column:
    year, month, day = (
        part.with_texts([t.removesuffix(".0") for t in part.texts]) for part in parts
    )
    years = np.array(table.parse(year, _parse_year))[year.codes]
    keys = (years * len(month.texts) + month.codes) * len(day.texts) + day.codes
    _, rows, codes = np.unique(keys, return_index=True, return_inverse=True)
    texts = [f"{years[row]}-{month[row]}-{day[row]}" for row in rows.tolist()]
    return Column("/".join(part.label for part in parts), texts, codes.astype(np.int32))


def _parse_year(text: str) -> int:
    if not re.fullmatch(r"\d\d?|\d{4}", text):
        raise ValueError("is not a year")
    return int(text) if len(text) == 4 else full_year(int(text))


def _parse_minute(text: str) -> int:
    if not re.fullmatch(r"([0-5]?\d|60)(\.0)?", text):
        raise ValueError("is not a minute")
    return int(float(text))
