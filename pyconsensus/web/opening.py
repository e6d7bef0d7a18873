"""Opening a file fills the controls. After that they alone say what is in force.

The browser lists under ``opening`` what it has been given, with the controls as they were then.
"""

import csv
import io
import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.jobs import job_for
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.settings_file import Settings, settings_of
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, FORM
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import OFF
from pyconsensus.reading.formats.stored import pairs_of
from pyconsensus.reading.options import Options
from pyconsensus.support import checks
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import within
from pyconsensus.web import controls, sources, stored
from pyconsensus.web.controls import CONTROLS
from pyconsensus.web.sources import Source
from pyconsensus.writing.anonymous_key import read_key

Work = dict[str, Any]
UNTOUCHED: Mapping[str, Any] = {"edits": [], "roles": [], "ticks": []}
_OF_THE_KEY = ("link.method", "key.transfer", "coverage", "rng", "transform")
_ANY = Comparison([0, 1, 2], [1, 1, 1])
"""Stands in for data, which a request does not depend on."""


class Opener:
    """Completes a state of the work. ``source`` gives the table of a name, in a state.

    Attributes:
        work: The state, with the files' settings in its controls.
        said: What the visitor must know about those.
    """

    def __init__(self, work: Work, source: Callable[[str, Work], Source]) -> None:
        self._opened = source
        self.said: list[str] = []
        usual = {"own": {}, "came": {}, "codes": {}, "ofKey": UNTOUCHED}
        self.work: Work = usual | work | {"opening": []}
        steps = work.get("opening", [{"what": "version1"}])
        for step in steps:
            try:
                if "file" not in step:
                    self._source("key" if step["what"] == "key" else "source")
            except InputError:  # The fault shows beside the table, and an encoding may cure it.
                self.work["opening"].append(step)
                continue
            try:
                getattr(self, f"_open_{step['what']}")(step)
            except InputError as error:
                name = step["file"]["name"] if "file" in step else "The file's settings"
                self.said.append(within("{name} could not be used", error.notice, name=name))
        if steps and "fields" in steps[-1]:
            # What was set while the file was on its way is newer than the file.
            then = steps[-1]["fields"]
            since = {k: v for k, v in work["fields"].items() if then.get(k) != v}
            self.work["fields"] = self.work["fields"] | since

    def _source(self, table: str) -> Source:
        return self._opened(table, self.work)

    def _asked(self, data: Comparison, *layers: Layer) -> dict[str, Any]:
        self.said += [text for text in job_for(data, layers).warnings if text not in self.said]
        in_r = job_for(data, layers, crosscheck=True).in_r
        assert in_r is not None
        return controls.fields_of(in_r)

    def _fill(self, each: Mapping[Any, Mapping[str, Any]], origin: str) -> None:
        """Set the controls to what most measurands have, and give the others their own."""
        names = dict.fromkeys(name for fields in each.values() for name in fields)
        common = {
            name: Counter(f[name] for f in each.values() if name in f).most_common(1)[0][0]
            for name in names
        }
        own = {m: _without(fields, names) for m, fields in self.work["own"].items()}
        for measurand, fields in each.items():
            apart = {k: v for k, v in fields.items() if v != common[k]}
            own[measurand] = own.get(measurand, {}) | apart
        came = _set(common)
        self.work["fields"] = _without(self.work["fields"], names) | came
        self.work["own"] = {measurand: fields for measurand, fields in own.items() if fields}
        self.work["came"] = self.work["came"] | {origin: came}

    def _open_source(self, step: Work) -> None:
        source = self._source("source")
        found = stored.with_settings(source.saved)
        found = found or {
            g.sheet: _ANY.replace(settings=g.settings) for g in source.grids if g.settings
        }
        if not found:
            return
        each = {}
        for name, data in found.items():
            fields = self._asked(data)
            # An .ncb file has options for methods that it does not choose.
            for method in data.settings.options.keys() & METHODS.keys() - {data.settings.method}:
                request = job_for(data, [Layer({"method": method})], crosscheck=True).in_r
                fields = (controls.fields_of(request) if request else {}) | fields
            each[name] = {k: v for k, v in fields.items() if v or k not in controls.WORDS}
        before = self.work["fields"]
        kept = {k: v for k, v in before.items() if k not in CONTROLS or _is_kept(k)}
        if any(isinstance(data, Regional) for data in found.values()):
            kept = {k: v for k, v in kept.items() if not k.startswith("key.")}
            self.work |= {"key": None, "ofKey": UNTOUCHED}
        self.work |= {"fields": kept, "own": {}}
        self._fill(each, "source")
        self.said.insert(0, "The controls show the settings of the file.")

    def _open_key(self, step: Work) -> None:
        each = {}
        for name, key in stored.with_settings(self._source("key").saved).items():
            fields = self._asked(Regional(**vars(_ANY), key=key))
            theirs = (*_OF_THE_KEY, *(option.name for option in FORM))
            each[name] = {k: v for k, v in fields.items() if k in theirs or CONTROLS[k].method}
        if each:
            self._fill(each, "key")
            self.said.insert(0, "The controls show the settings of the key comparison.")

    def _open_codes(self, step: Work) -> None:
        self.work["codes"] = read_key(sources.stream(step["file"]) or io.BytesIO())
        self.work["fields"] = self.work["fields"] | {"anonymous": True}
        self.said.append("The codes of the key are in use.")

    def _open_settings(self, step: Work) -> None:
        settings = settings_of(sources.stream(step["file"]), Layer())
        usual = "link" if settings.common.key else "fit"
        design = settings.common.settings.get("analysis", usual)
        analysis = ANALYSES[checks.choice("The analysis", design, list(ANALYSES))]
        keys = stored.with_settings(self._source("key").saved) if design == "link" else {}

        def asked(name: str | None) -> dict[str, Any]:
            key = keys.get(name) or next(iter(keys.values()), _ANY)
            data = Regional(**vars(_ANY), key=key) if design == "link" else analysis.suited(_ANY)
            layers = settings.layers(name)
            fields = self._asked(data, *layers)
            named = any(
                "method" in each.settings for own in layers for each in (own, own.key) if each
            )
            if fields.get("link.method") == ANALYSES["link"].methods[0] and not named:
                fields["link.method"] = ""
            return fields

        common = asked(None)
        own = {
            name: {k: v for k, v in asked(name).items() if v != controls.value(common, k)}
            for name in settings.own
        }
        fields, table, pairs = _of_table(settings)
        of_key, key, key_pairs = _of_table(settings.of_key())
        if key_pairs and not keys:
            raise _unheld("correlations of the key comparison")
        if isinstance(pairs, str) and not self.work.get("correlation"):
            raise refusal(
                "bad-settings",
                "It names the file of correlations {name}, which the page cannot fetch.",
                "Open that under {option:correlation} first.",
                name=pairs,
            )
        fields |= {f"key.{name}": text for name, text in of_key.items()}
        if self._source("source").saved:  # It has been read already.
            fields, table["roles"] = _without(fields, ("k", "decimal", "layout", "sheet")), []
        self.work |= table | {
            "fields": _set(common) | fields,
            "own": {name: fields for name, fields in own.items() if fields},
            "came": {},
            "ofKey": self.work["ofKey"] | key,
        }
        if isinstance(pairs, dict):
            self.work["correlation"] = pairs
        self.said[:0] = ["The settings of the file replaced the earlier ones.", *settings.warnings]

    def _open_version1(self, step: Work) -> None:
        """Work of release 0.2.0, where a file's settings held unless a control had been changed."""
        fields, filled = self.work["fields"], json.loads(self.work.get("applied") or "{}")
        if fields.get("design") == "link":
            fields = self.work["fields"] = {"second_rows": "no"} | fields
        # The roles for all sheets counted only while none was chosen, and the others only then.
        chosen = fields.get("sheet", "")
        roles = [role for role in self.work["roles"] if bool(role["sheet"]) == bool(chosen)]
        self.work["roles"] = [role | {"sheet": role["sheet"] or None} for role in roles]
        design, found = controls.value(fields, "design"), dict[Any, Comparison]()
        saved = stored.with_settings(self._source("source").saved)
        keys = stored.with_settings(self._source("key").saved) if design == "link" else {}
        for name in saved if len(saved) >= len(keys) else keys:
            data = saved.get(name) or next(iter(saved.values()), _ANY)
            data = _ANY.replace(settings=data.settings)
            key = keys.get(name) or next(iter(keys.values()), _ANY)
            found[name] = Regional(**vars(data), key=key) if design == "link" else data
        if not found:
            return
        same = filled if filled.get("design") == design else {}
        layer = controls.layer_of(fields, "r")
        given = dict(layer.settings)
        for name, control in controls.active(fields).items():
            if name in same and controls.value(fields, name) == same[name]:
                given.pop(control.option.name, None)
            elif control.part == "settings" and (name in same or control.option.choices):
                shown = controls.value(fields, name)
                if control.option.kind in ("choice", "flag") and shown != "":
                    given[control.option.name] = shown
                elif (name, design, shown) == ("transform", "fit", ""):
                    given[name] = None
        layer = replace(layer, settings=given)
        each = {}
        for name, data in found.items():
            request = job_for(ANALYSES[design].suited(data), [layer], True).in_r
            each[name] = controls.fields_of(request) if request else {}
        self._fill(each, "source")
        self.work["came"] = {"source": filled}


def _is_kept(name: str) -> bool:
    """Whether a control stays as it is when a stored result is opened."""
    return CONTROLS[name].part in ("report", "read") or name == "anonymous"


def _set(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: text for name, text in fields.items() if text != CONTROLS[name].default}


def _without(fields: Mapping[str, Any], names: Any) -> dict[str, Any]:
    return {name: text for name, text in fields.items() if name not in names}


def _unheld(what: str) -> InputError:
    finding = "The page has no control for its {what}."
    return refusal("bad-settings", finding, "Use it on the command line.", what=what)


def _of_table(settings: Settings) -> tuple[dict[str, str], Work, Any]:
    """What settings say of one table: controls, roles and ticks, and correlations or their file."""
    fields: dict[str, str] = {}
    table: Work = {"roles": [], "ticks": []}
    pairs: dict[tuple[str, str], Any] = {}
    file = None
    for name, layer in [(None, settings.common), *settings.own.items()]:
        read = {k: v for k, v in layer.read.items() if v not in (OFF, False)}
        named = Options(**{k: read.pop(k, None) for k in ("columns", "by", "ignore")}).named
        for role, columns in named.items():
            table["roles"] += [{"sheet": name, "role": role, "named": each} for each in columns]
        correlation = read.pop("correlation", [])
        if not isinstance(correlation, list):
            file, correlation = getattr(correlation, "name", str(correlation)), []
        for pair in (pairs_of(correlation) or {}).items():
            if pairs.setdefault(*pair) != pair[1]:
                raise _unheld("correlations that differ between measurands")
        if name is not None and read:
            raise _unheld("ways of reading that differ between measurands")
        fields |= {k: controls.text_of(v) for k, v in read.items()}
        for lab, why in layer.exclude.items():
            reason = {"reason": why} if isinstance(why, str) else {}
            table["ticks"].append({"measurand": name, "lab": lab, "used": why is False} | reason)
    text = io.StringIO()
    rows = [("lab", "other", "correlation"), *((*pair, r) for pair, r in pairs.items())]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return fields, table, file or ({"name": "settings", "text": text.getvalue()} if pairs else None)
