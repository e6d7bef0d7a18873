"""Settings for all the measurands of a comparison: read from a file, and made of requests."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyconsensus.analysis.layers import Layer, file_layer, stored_status
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.resolver import resolve
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import Measurands, read_measurands
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import LATER, OFF, Request, as_carried_out
from pyconsensus.reading.formats.setting_types import check_types
from pyconsensus.reading.formats.sources import decode
from pyconsensus.reading.source import Loaded, content_of_source, is_stored
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice


@dataclass(frozen=True)
class Settings:
    """What a settings file says.

    Attributes:
        common: What it says of all measurands.
        own: What it says of single ones, by their names.
        keys: The key comparison's data, if the file is a stored link.
        warnings: What must be known of the file.
    """

    common: Layer = field(default_factory=lambda: Layer(origin="file"))
    own: Mapping[str | None, Layer] = field(default_factory=dict)
    keys: Measurands = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def layers(self, measurand: str | None) -> list[Layer]:
        """The layers for one measurand."""
        return [self.common, *([self.own[measurand]] if measurand in self.own else ())]

    def of_key(self) -> Settings:
        """What the file says of a link's key comparison."""
        own = {name: layer.key for name, layer in self.own.items() if layer.key}
        return Settings(self.common.key or Layer(origin="file"), own)


def settings_of(source: Any, arguments: Layer) -> Settings:
    """The settings in a TOML file, a stored result, a dictionary, a request or a result.

    An ``.ncb`` file has options for several methods, of which the ``arguments`` choose one.
    """
    if source is None:
        return Settings()
    if isinstance(source, Consensus | Outcome):
        results = source.results if isinstance(source, Outcome) else [source]
        requests = {result.data.measurand: result.request for result in results}
        return _of_requests(requests, {r.data.measurand: r.data for r in results}, arguments)
    if isinstance(source, Request):
        return _of_requests({None: source}, {}, arguments)
    if isinstance(source, Mapping):
        return _of_entries(source, Path())
    try:
        loaded = content_of_source(source)
        if not isinstance(loaded.content, bytes | str):
            raise _only_data()
        if _is_toml(loaded):
            folder = (
                Path(source).expanduser().parent
                if isinstance(source, str | os.PathLike)
                else Path()
            )
            return _of_entries(_parsed(decode(loaded.content, None)[0]), folder)
        return _of_stored(loaded, arguments)
    except InputError as error:
        raise placed("In the settings", error) from None


def _only_data() -> InputError:
    return refusal(
        "bad-settings", "This is a table of data, and holds none.", "Give a result or TOML."
    )


def _is_toml(loaded: Loaded) -> bool:
    if loaded.files and loaded.files[0].name.lower().endswith(".toml"):
        return True
    binary = isinstance(loaded.content, bytes) and b"\0" in loaded.content
    return not binary and not is_stored(loaded.content)


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(
            "bad-settings",
            "The file is neither a stored result nor valid TOML: {error}.",
            error=error,
        ) from None


def _of_entries(entries: Mapping[str, Any], folder: Path) -> Settings:
    common, each = _layer(entries, folder), entries.get("measurand", {})
    if not isinstance(each, Mapping):
        raise refusal(
            "bad-settings",
            'measurand must have a table for each, as in [measurand."Pb"].',
            "To take only one, name it under [read].",
        )
    own: dict[str | None, Layer] = {
        str(name): _layer(table, folder, f'measurand."{name}".') for name, table in each.items()
    }
    return Settings(common, own)


def _layer(entries: Any, folder: Path, place: str = "") -> Layer:
    layer = file_layer(entries, "measurand" if place else "file", place)
    check_types(entries, place)
    return _located(layer, folder)


def _located(layer: Layer, folder: Path) -> Layer:
    """A file of correlations is sought from the folder of the settings."""
    read = dict(layer.read)
    if isinstance(name := read.get("correlation"), str) and name != OFF:
        read["correlation"] = folder / os.path.expanduser(name)  # noqa: PTH111 (it cannot raise)
    return replace(layer, read=read, key=layer.key and _located(layer.key, folder))


def _of_stored(loaded: Loaded, arguments: Layer) -> Settings:
    requests, warnings, found = {}, list[str](), read_measurands(loaded)
    for name, data in found.items():
        if isinstance(data, InputError):
            raise placed("{name}", data, name=name)
        saved = data.settings
        if not (saved.method or saved.unnamed):
            raise _only_data()
        chosen = {k: v for k, v in arguments.settings.items() if k in ("method", "effects")}
        asked = {"backend": saved.backend} | ({} if saved.method else chosen)
        request, said = resolve(data, [Layer(asked, report={"status": saved.about.status})])
        requests[name] = _with_data(request, data)
        warnings += said
        if saved.unread and data.reading:
            warnings.append(
                Notice(
                    "unused-setting",
                    "The settings come from an older release, which kept no option for reading a "
                    "table but a coverage factor. There the uncertainties were these: {reading}",
                    "Check with {command:read} that this table is read alike.",
                    reading=data.reading.uncertainty.rstrip(".") + ".",
                )
            )
    settings = _of_requests(requests, found, arguments)
    return replace(settings, warnings=tuple(dict.fromkeys([*warnings, *settings.warnings])))


def _with_data(request: Request, data: Comparison) -> Request:
    """A request with the exclusions, the correlations and the keywords that its data have."""
    if request.key and isinstance(data, Regional):
        request = replace(request, key=_with_data(request.key, data.key))
    settings = {**request.options, "rng": request.seed}
    columns = data.reading.columns if data.reading else ()
    # In an .ncb file the weights of a pool are a setting, although they are read with the data.
    if data.weights is not None and any(column.heading == "poolweights" for column in columns):
        settings["weights"] = settings.get("weights") or data.weights.tolist()
    return as_carried_out(request, data, settings, ())


def _of_requests(
    requests: Mapping[str | None, Request], found: Mapping[Any, Any], arguments: Layer
) -> Settings:
    keys: Measurands = {n: data.key for n, data in found.items() if isinstance(data, Regional)}
    # A request is complete, also in the settings that it does not store.
    settings = _of_entries(dict.fromkeys(LATER, OFF) | entries_of(requests), Path())
    said = stored_status(next(iter(requests.values())).report, [arguments])
    return replace(settings, keys=keys, warnings=said)


def entries_of(requests: Mapping[str | None, Request]) -> dict[str, Any]:
    """The entries of a settings file that gives each measurand its request."""
    if not requests:
        raise refusal("no-results", "No measurand has a result, so there are no settings.")
    common, each = _factored([request.to_dict() for request in requests.values()])
    own = {name: entries for name, entries in zip(requests, each, strict=True) if entries}
    return common | ({"measurand": own} if own else {})


def _factored(tables: Sequence[Mapping[str, Any]]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """What most of some tables have alike, and what each has beside that."""
    common: dict[str, Any] = {}
    each: list[dict[str, Any]] = [{} for _ in tables]
    one_method = len({table.get("method") for table in tables}) == 1
    for name in dict.fromkeys(name for table in tables for name in table):
        if name in ("read", "exclude", "report", "key") or (name == "options" and one_method):
            shared, rest = _factored([table.get(name, {}) for table in tables])
            common |= {name: shared} if shared else {}
            for own, part in zip(each, rest, strict=True):
                own |= {name: part} if part else {}
            continue
        # The options of different methods go together with their method, whole.
        by = "method" if name == "options" else name
        values = [(table.get(by), table.get(name)) for table in tables]
        usual = _majority(values) if all(by in table for table in tables) else None
        if usual and usual[1] is not None and (by == name or common.get(by) == usual[0]):
            common[name] = usual[1]
        for own, value in zip(each, values, strict=True):
            if value[1] is not None and (name not in common or value != usual):
                own[name] = value[1]
    return common, each


def _majority(values: Sequence[Any]) -> Any:
    """The value that over half are equal to, or None. It is the middle one in any order."""
    middle = sorted(values, key=repr)[len(values) // 2]
    return middle if 2 * values.count(middle) > len(values) else None
