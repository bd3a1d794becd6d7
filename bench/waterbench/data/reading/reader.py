"""Reading a file or a frame into a panel."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from waterbench.data.arrays import Floats
from waterbench.data.calendar import Holidays
from waterbench.data.panel import Panel
from waterbench.data.reading import words
from waterbench.data.reading.attributes import (
    SideFile,
    binned,
    read_covariates,
    read_static,
    shared_if_equal,
    static_columns,
)
from waterbench.data.reading.axis import step_near, typical_gap
from waterbench.data.reading.demand import Demand, read_demand
from waterbench.data.reading.gridding import Gridded, Gridder
from waterbench.data.reading.identifiers import first_rows
from waterbench.data.reading.log import Log, listed
from waterbench.data.reading.numbers import read_numbers
from waterbench.data.reading.options import Kind, ReadingOptions
from waterbench.data.reading.registers import guess_kind
from waterbench.data.reading.rows import dated_rows, within_dates
from waterbench.data.reading.sources import Source, open_table
from waterbench.data.reading.table import Table, encoded
from waterbench.data.resample import coarsen, summed_by
from waterbench.errors import InputError, unknown

_KINDS = {
    "rate": "rates, averaged when coarsened",
    "volume": "volumes, summed when coarsened",
    "register": "volumes, from a cumulative register",
}


def read_panel(source: Source, options: ReadingOptions, folder: Path) -> tuple[Panel, Log]:
    """`folder` is where the relative paths of side files start."""
    log = Log()
    with _blaming(str(source) if isinstance(source, Path) else "The frame"):
        rows = dated_rows(open_table(source, options, log), options, log)
        demand = read_demand(within_dates(rows, options.since, options.until, log), options, log)
        del rows
        unit = options.unit or words.unit_in(demand.titles[0]) or words.unit_in(log.facts.get("Units row", ""))
        kind = _kind(demand, unit, options, log)
        gridded = Gridder(len(demand.names), demand.line.zone, demand.line.is_utc, kind, options, log).grid(
            demand.found
        )
        panel = Panel(
            gridded.values,
            tuple(demand.names),
            gridded.axis.grid,
            unit=unit,
            kind="rate" if kind == "rate" else "volume",
            holidays=Holidays(options.holidays),
            available=gridded.available,
        )
        panel = _with_own_columns(panel, demand, gridded, options, log)
        labels = _labels(demand)
        if options.sum_by is not None:
            panel, labels = _summed(panel, labels, options.sum_by, log)
    panel = _with_roles(_with_side_files(panel, labels, options, folder, log), options)
    return (panel if options.resolution is None else coarsen(panel, options.resolution)), log


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _kind(demand: Demand, unit: str, options: ReadingOptions, log: Log) -> Kind:
    kind = options.kind or guess_kind(demand.found, demand.titles[0], unit, log)
    assumed = "" if kind else " (assumed: see --kind)"
    if kind is None:
        gaps = demand.found.gaps()
        is_billed = demand.found.starts is not None or (gaps.size and step_near(typical_gap(gaps)).unit == "month")
        kind = "volume" if is_billed else "rate"
    log.facts["Values"] = _KINDS[kind] + assumed
    return kind


def _is_constant(demand: Demand, name: str) -> bool:
    """Whether the column has one value for each id."""
    codes = encoded(demand.rows.table.columns[name])[0]
    return bool((codes == codes[first_rows(demand.groups)][demand.groups]).all())


def _per_series(demand: Demand, names: list[str]) -> Table:
    table, rows = demand.rows.table, first_rows(demand.groups)[demand.group_of_series]
    return Table({name: table.columns[name].take(rows) for name in names}, table.lines[rows], table.separator)


def _labels(demand: Demand) -> Table:
    """One row for each series, with the columns by which another file can refer to it."""
    others = [name for name in demand.rows.free_columns() if name not in (*demand.ids, *demand.titles)]
    keys = [name for name in others if demand.ids and _is_constant(demand, name)]
    return _per_series(demand, demand.ids + keys)


def _listed_names(names: list[str] | None, table: Table) -> list[str]:
    parts = [part for name in names or [] for part in ([name] if table.find(name) else name.split(","))]
    return [part.strip() for part in parts if part.strip().lower() not in ("", "none")]


def _with_own_columns(panel: Panel, demand: Demand, gridded: Gridded, options: ReadingOptions, log: Log) -> Panel:
    """Other columns of numbers become static where each series has one value, else past-only covariates."""
    table, held = demand.rows.table, demand.rows.held
    taken = (*demand.ids, *demand.titles, *demand.rows.times.time, *demand.rows.times.start)
    spare = [name for name in demand.rows.free_columns() if held[name] == "number" and name not in taken]
    spare = [name for name in spare if not words.mentions(name, words.FLAG - {"holiday", "weekend"})]
    constant = [name for name in spare if _is_constant(demand, name)]

    def chosen(names: list[str] | None) -> list[str]:
        return [own for name in _listed_names(names, table) if (own := table.find(name))]

    static = chosen(options.static)
    if options.static is None and demand.groups.max():
        static = [name for name in constant if not words.mentions(name, words.ID)]
    varying = chosen(options.covariates) + chosen(options.known)
    # What stands on a bill arrives with it, later than the months that it covers.
    if options.covariates is None and demand.found.starts is None and len(demand.titles) == 1:
        varying += [name for name in spare if name not in (*constant, *static)]
    elif options.covariates is None and demand.found.starts is None:
        varying += [name for name in spare if name not in constant and words.mentions(name, words.DRIVER)]
    attributes: dict[str, Floats] = {}
    for name in static:
        if not _is_constant(demand, name):
            raise InputError(
                f"The column {name!r} changes within a series, so it is not static. List it in --covariates."
            )
        attributes |= static_columns(_per_series(demand, [name]), name, held[name], options, log)
    lenient = options.model_copy(update={"bad_rows": "drop"})
    asked = chosen(options.covariates) + chosen(options.known)
    covariates = {
        n: _covariate(n, demand, gridded, options if n in asked else lenient, log) for n in sorted(set(varying))
    }
    if unused := [name for name in table.columns if name not in (*taken, *static, *varying) and table.sample(name)]:
        log.facts["Not used"] = listed(unused)
    return replace(panel, covariates=covariates, static=attributes)


def _covariate(name: str, demand: Demand, gridded: Gridded, options: ReadingOptions, log: Log) -> Floats:
    found = demand.found
    values = read_numbers(demand.rows.table, [name], options, log)[0][found.rows]
    times = found.times + gridded.shift if found.starts is None else found.times - 1
    means, counts = binned(found.codes, gridded.axis.positions(times), values, gridded.values.shape)
    return shared_if_equal(means * counts if words.mentions(name, words.SUMMED) else means)


def _summed(panel: Panel, labels: Table, column: str, log: Log) -> tuple[Panel, Table]:
    if (name := labels.find(column)) is None:
        raise unknown("column to sum by", column, labels.columns, "It must have one value for each series.")
    names, firsts, groups = np.unique(labels.text(name).to_pylist(), return_index=True, return_inverse=True)
    log.note(f"{len(groups):,} series are summed by {name!r}. A sum is missing while a series in service is.")
    return summed_by(panel, groups, tuple(names.tolist())), Table({name: labels.columns[name].take(firsts)}, firsts)


def _with_side_files(panel: Panel, labels: Table, options: ReadingOptions, folder: Path, log: Log) -> Panel:
    covariates, static, names = dict(panel.covariates), dict(panel.static), list(panel.series)
    for given, is_static in ((options.covariates_file, False), (options.static_file, True)):
        if given is None:
            continue
        file, own = SideFile.of(given, folder, options), Log()
        with _blaming(file.label):
            if is_static:
                static |= read_static(file, labels, names, own)
            else:
                known = _listed_names(options.known, labels)
                covariates |= read_covariates(file, labels, names, panel.grid, panel.length, known, own)
        log.include(own, file.label)
    return replace(panel, covariates=covariates, static=static)


def _with_roles(panel: Panel, options: ReadingOptions) -> Panel:
    known = _among(options.known, list(panel.covariates), "covariate")
    varying = list(panel.covariates)
    if options.covariates is not None:
        varying = _among(options.covariates, varying, "covariate") + known
    static = list(panel.static) if options.static is None else _among(options.static, list(panel.static), "attribute")
    varying = sorted(set(varying))
    return replace(
        panel,
        covariates={name: panel.covariates[name] for name in varying},
        static={name: panel.static[name] for name in sorted(static)},
        known=tuple(sorted(set(known))),
        weather=tuple(name for name in varying if words.mentions(name, words.WEATHER)),
        summed=tuple(name for name in varying if words.mentions(name, words.SUMMED)),
    )


def _among(wanted: list[str], present: list[str], kind: str) -> list[str]:
    """The names in `present` that are meant. A column of categories stands for all of its 0/1 columns."""
    found = []
    for name in _listed_names(wanted, Table(dict.fromkeys(present), np.arange(0))):
        key = words.squeezed(name)
        if not (alike := [own for own in present if key in (words.squeezed(own), words.squeezed(own.split("=")[0]))]):
            raise unknown(kind, name, present, "It must be a column of the file, or of a file given beside it.")
        found += alike
    return found
