// What becomes of the choices when a table is replaced, or is changed as text.

import { asText, isSameTable } from "./cells.js";
import * as work from "./work.js";

export const controlOf = (name) => document.querySelector(`[data-field="${CSS.escape(name)}"]`);
export const note = (text) => Object.assign(document.getElementById("note"), { textContent: text, hidden: !text });
const kept = (fields, goes) => Object.fromEntries(Object.entries(fields).filter(([name, value]) => !goes(name, value)));

// The server puts the settings of what is opened into the controls.
export function opening(what, fields, file) {
  const others = work.now.opening.filter((step) => step.what !== what);
  return { opening: [...others, { what, fields, ...(file && { file }) }] };
}

// The paste box and the grid show one table, so a change in either starts from the other's.
export function textOf(name) {
  const source = work.now[name];
  if (source && !("text" in source)) return "";
  const { edits } = name === "correlation" ? { edits: [] } : work.choices(name);
  return edits.length === 1 && (source || name === "source") ? asText(edits[0]) : source?.text ?? "";
}

// What is in a table's unit, or says how to read it, or came in its file, goes with it.
function without(name) {
  const { fields, own, came, correlation } = work.now;
  const { ticks, roles } = work.choices(name);
  const fitted = fields.design === "link" && (work.now.key || name === "key") ? "key" : "source";
  const went = new Set();
  const goes = (field, value) => {
    const { goes: table, label } = controlOf(field)?.dataset ?? {};
    const gone = (table === "fitted" ? fitted : table) === name || came[name]?.[field] === value;
    if (gone && value && label) went.add(`“${label}”`);
    return gone;
  };
  const changes = { fields: kept(fields, goes), came: { ...came, [name]: {} } };
  changes.own = Object.fromEntries(Object.entries(own).map(([measurand, its]) => [measurand, kept(its, goes)]));
  if (name === "source") Object.assign(changes, { own: {}, shown: null, correlation: null });
  if (name === "source" && came.source?.design === "link" && !work.now.key) changes.ofKey = work.UNTOUCHED;
  if (name === "source" && Object.keys(own).length) went.add("the settings of single measurands");
  if (name === "source" && correlation) went.add("the correlations");
  if (ticks.length) went.add("the ticks");
  if (roles.length) went.add("the roles");
  return [changes, [...went]];
}

// Put another table in place of the "source" or the "key". What was set before the first one stays.
export function take(name, source, place = null) {
  const [before, { edits }] = [work.now[name], work.choices(name)];
  const [changes, went] = before || edits.length ? without(name) : [{}, []];
  const fields = changes.fields ?? work.now.fields;
  work.change({ ...changes, [name]: source, ...work.chosen(name, work.UNTOUCHED), ...opening(name, fields) }, place);
  const along = went.length ? ` With it went ${new Intl.ListFormat("en-GB").format(went)}.` : "";
  if (along || edits.length || (before && !before.example)) note(`Your earlier table was replaced.${along} Undo brings it back.`);
}

// Text for a table: a correction of the one that is there, or else another.
export function takeText(name, text, place = null, before = textOf(name)) {
  const source = text ? { name: "pasted text", text } : null;
  if (name === "correlation") return work.change({ correlation: source }, place);
  if (!isSameTable(before, text)) return take(name, source, place);
  const { ticks, roles } = work.choices(name);
  // The text has new rows, among which each tick must find its own again.
  const choices = { edits: [], roles, ticks: ticks.map(({ rows, ...tick }) => tick) };
  work.change({ [name]: source, ...work.chosen(name, choices), ...opening(name, work.now.fields) }, place);
}

export function replaceWork(state) {
  const { source, edits } = work.now;
  work.change(state);
  if (edits.length || source) note("Your earlier work was replaced. Undo brings it back.");
}

// The link becomes the key comparison of the next regional one.
export function chain(key) {
  const [changes] = without("source");
  const fields = kept(changes.fields, (name) => name.startsWith("key.") || name === "key_tau");
  fields.design = "link";
  work.change({ ...changes, ...work.UNTOUCHED, fields, source: null, key, ofKey: work.UNTOUCHED, ...opening("key", fields) });
  note("The link now stands under Key comparison. Enter the next regional comparison as the data. Undo goes back.");
}
