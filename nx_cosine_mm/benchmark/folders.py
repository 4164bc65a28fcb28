"""Read graphs with known communities from a folder of folders."""

import gzip
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from scipy import sparse

from .._arrays import Array
from .case import Groups, overlaps

PARTS = ("layers", "snapshots")  # What the last field of an edge may name.
_NODE_BYTES = 500  # Less than any method needs for a node.
# What spreadsheets put in place of a number, in any language: #N/A, #DIV/0!, #WERT!, #####.
_CELL_ERROR = re.compile(r'"?(#[^\sa-z#]*[^\W\d_a-z][^\sa-z]*|#{3,})"?')


class DataError(ValueError):
    """A data folder or one of its files is malformed."""


class Dataset(NamedTuple):
    """One folder's graph, with its arcs as they are listed."""

    name: str
    arcs: sparse.csr_array
    directed: bool
    weighted: bool
    overlapping: bool
    communities: Groups
    features: sparse.csr_array | None
    parts: tuple[sparse.csr_array, ...] = ()  # The adjacency matrix of each layer or snapshot,
    kind: str | None = None  # and which of `PARTS` they are.


def read_datasets(folder: Path, kind: str | None = None) -> list[Dataset]:
    """Return the graph in each subfolder that holds one, or else the graph in ``folder`` itself.

    With one of `PARTS` as ``kind`` they must have such, and may be in a subfolder of that name.
    """
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder.")
    if kind is not None:
        found = read_datasets(folder / kind if (folder / kind).is_dir() else folder)
        if all(each.kind != kind for each in found):
            raise DataError(f'No graph in {folder} has "{kind}" in its meta.json.')
        return [each for each in found if each.kind == kind]
    marks = ("meta.json", "edges.tsv", "edges.tsv.gz")
    for candidates in (sorted(folder.iterdir()), [folder]):
        if held := [each for each in candidates if any((each / mark).exists() for mark in marks)]:
            return [read_dataset(each) for each in held]
    raise DataError(f"{folder} holds no graph: each needs a folder with meta.json and edges.tsv.")


def read_dataset(folder: Path) -> Dataset:
    """Return one folder's graph."""
    meta = _read_meta(folder / "meta.json")
    plain = folder / "edges.tsv"
    packed = folder / "edges.tsv.gz"
    if plain.exists() and packed.exists() and _text(plain) != _text(packed):
        raise DataError(f"Both {plain} and {packed.name} exist, and differ. Remove the stale one.")
    kind = next((kind for kind in PARTS if meta[kind]), None)
    arcs, parts = _read_edges(packed if packed.exists() else plain, meta, kind)
    communities = _read_communities(folder / "communities.txt", meta)
    features = _read_features(folder / "features.npz", meta["n"])
    overlapping = meta["overlapping"] or overlaps(communities)
    name = folder.resolve().name
    return Dataset(
        name,
        arcs,
        meta["directed"],
        meta["weighted"],
        overlapping,
        communities,
        features,
        parts,
        kind,
    )


def _text(path: Path) -> str:
    try:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    except FileNotFoundError:
        raise DataError(f"{path} is missing.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{path} cannot be read: {error}") from None
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise DataError(f"{path} is not UTF-8 text. Save it again in that encoding.") from None


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the fields of each line that is neither blank nor a comment."""
    for number, line in enumerate(_text(path).splitlines(), start=1):
        if "#" in line and (error := _cell_error(line)):
            raise DataError(
                f"{path}, line {number}: {error!r} is a spreadsheet's error, not a number. Mend "
                "the cell; or if it is a comment, put a space after the #."
            )
        if fields := line.partition("#")[0].split():
            yield number, fields


def _cell_error(line: str) -> str | None:
    """Return the error that the first # of a line begins, unless it begins a comment."""
    fields = line.split()
    first, *rest = fields[next(at for at, field in enumerate(fields) if "#" in field) :]
    is_banner = not line.strip("# \t")
    is_data = all(_CELL_ERROR.fullmatch(field) or not math.isnan(_number(field)) for field in rest)
    is_certain = first.endswith(("!", "?")) or "/" in first
    return (
        first
        if _CELL_ERROR.fullmatch(first) and (is_data or is_certain) and not is_banner
        else None
    )


def _read_meta(path: Path) -> dict[str, Any]:
    try:
        meta = json.loads(_text(path))
    except json.JSONDecodeError as error:
        raise DataError(f"{path}, line {error.lineno}: not JSON: {error.msg}.") from None
    if not isinstance(meta, dict) or "n" not in meta:
        raise DataError(f'{path}, line 1: it must be an object whose "n" is the number of nodes.')
    if type(meta["n"]) is not int or meta["n"] < 1:
        wanted = "a whole number above 0, written without quotes or a decimal point"
        raise _bad_entry(path, meta, "n", wanted)
    for count in ("m", "n_communities"):
        if not isinstance(meta.get(count, 0), int | float):
            raise _bad_entry(path, meta, count, "a whole number, written without quotes")
    if meta["n"] > min(psutil.virtual_memory().available / _NODE_BYTES, 2**31 - 1):
        raise DataError(
            f'{path}: "n" is {meta["n"]:,}, more nodes than fit in memory. It must be the number '
            "of nodes, whose ids run from 0 with no gaps."
        )
    for flag in ("directed", "weighted", "overlapping"):
        if not isinstance(meta.setdefault(flag, False), bool):
            raise _bad_entry(path, meta, flag, "true or false")
    for kind in PARTS:
        names = meta.setdefault(kind, [])
        is_text = isinstance(names, list) and all(isinstance(name, str) for name in names)
        if not is_text or len(set(names)) < len(names):
            raise _bad_entry(path, meta, kind, "a list of different names, each in quotes")
    if all(meta[kind] for kind in PARTS):
        raise DataError(f'{path} has both "layers" and "snapshots". Give only one of them.')
    return meta


def _bad_entry(path: Path, meta: dict[str, Any], key: str, wanted: str) -> DataError:
    line = _text(path).partition(f'"{key}"')[0].count("\n") + 1
    return DataError(f'{path}, line {line}: "{key}" must be {wanted}, not {json.dumps(meta[key])}.')


def _number(text: str) -> float:
    try:
        return float(text.strip('"'))
    except ValueError:
        return math.nan


def _node(text: str, n: int) -> int:
    # numpy.savetxt writes a whole number as 1.000000000000000000e+00.
    if not ((node := _number(text)).is_integer() and 0 <= node < n):
        raise ValueError(f"{text!r} is not a node id from 0 to {n - 1}")
    return int(node)


def _weight(text: str) -> float:
    if not 0 <= (weight := _number(text)) < math.inf:
        raise ValueError(f"{text!r} is not a weight, such as 1.5: a finite number, zero or more")
    return weight


def _check_count(path: Path, found: int, meta: dict[str, Any], key: str) -> None:
    if found != meta.get(key, found):
        raise DataError(
            f'{path} has {found} lines of data, but meta.json has "{key}": {meta[key]!r}.'
        )


def _part(fields: list[str], names: list[str], kind: str | None) -> int:
    if (name := " ".join(fields).strip('"')) not in names:
        raise ValueError(f'{name!r} is not one of the "{kind}" in meta.json, which are {names}')
    return names.index(name)


def _read_edges(
    path: Path, meta: dict[str, Any], kind: str | None
) -> tuple[sparse.csr_array, tuple[sparse.csr_array, ...]]:
    """Return all the arcs, and the adjacency matrix of each layer or snapshot."""
    n, weighted, names = meta["n"], meta["weighted"], meta[kind] if kind else []
    wanted = "two node ids and a weight" if weighted else 'two node ids, as "weighted" is false'
    wanted += f', and then one of the "{kind}"' * bool(kind)
    ends, weights, numbers = [], [], []
    for number, fields in _lines(path):
        try:
            if len(fields) < 2 + weighted or bool(fields[2 + weighted :]) != bool(names):
                raise ValueError(f"expected {wanted}, separated by tabs, but found {fields}")
            ends.append((_node(fields[0], n), _node(fields[1], n)))
            weights.append(_weight(fields[2]) if weighted else 1.0)
            numbers.append(_part(fields[2 + weighted :], names, kind) if names else 0)
        except ValueError as error:
            raise DataError(f"{path}, line {number}: {error}.") from None
    _check_count(path, len(ends), meta, "m")
    (tails, heads), values = np.reshape(ends, (-1, 2)).T, np.array(weights)
    if not np.any((tails != heads) & (values > 0)):
        raise DataError(f"{path} has no edge between two different nodes.")

    def arcs(chosen: Array | slice) -> sparse.csr_array:
        return sparse.csr_array((values[chosen], (tails[chosen], heads[chosen])), shape=(n, n))

    parts = [arcs(np.equal(numbers, at)) for at in range(len(names))]
    parts = parts if meta["directed"] else [part.maximum(part.T) for part in parts]
    return arcs(slice(None)), tuple(parts if weighted else (part.sign() for part in parts))


def _has_a_node_a_line(rows: list[list[str]]) -> bool:
    """Tell whether the rows are a column of labels, which repeat, and perhaps one of nodes."""
    if {len(row) for row in rows} not in ({1}, {2}):
        return False
    return any(2 * len(set(column)) <= len(rows) for column in zip(*rows, strict=True))


def _read_communities(path: Path, meta: dict[str, Any]) -> Groups:
    communities = []
    lines = list(_lines(path))
    if meta.get("n_communities") != len(lines) and _has_a_node_a_line([row for _, row in lines]):
        raise DataError(
            f"{path} seems to give each node's label, a node per line. It must list one community "
            'per line, as node ids. If it does, give their number as "n_communities" in meta.json.'
        )
    for number, fields in lines:
        try:
            communities.append(sorted({_node(field, meta["n"]) for field in fields}))
        except ValueError as error:
            raise DataError(f"{path}, line {number}: {error}.") from None
    _check_count(path, len(communities), meta, "n_communities")
    if not communities:
        raise DataError(f"{path} lists no community.")
    return communities


def _read_features(path: Path, n: int) -> sparse.csr_array | None:
    if not path.exists():
        return None
    try:
        features = sparse.csr_array(sparse.load_npz(path))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise DataError(f"{path} is not a matrix saved by scipy.sparse.save_npz.") from None
    if features.shape[0] != n:
        raise DataError(f"{path} has {features.shape[0]} rows, but the graph has {n} nodes.")
    return features
