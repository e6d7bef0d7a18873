// Opening files, and saving the work as one.

import * as work from "./work.js";

const FORMAT = "pyconsensus work";
const MARK = /"format"\s*:\s*"pyconsensus work"/;

export function hand(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

export function save() {
  const content = JSON.stringify({ format: FORMAT, version: 2, work: work.now });
  const address = URL.createObjectURL(new Blob([content], { type: "application/json" }));
  hand(address, "consensus-work.json");
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

const isText = (value) => typeof value === "string";
const isSource = (source) => source === null || (isText(source.name) && isText(source.text ?? source.content ?? source.example));
const isRow = ({ id, cells }) => Number.isInteger(id) && cells.every(isText);

const areFields = (fields) => Object.values(fields).every((value) => isText(value) || value === Boolean(value));
const isNamed = (name) => name === null || isText(name);
const areChoices = ({ edits, roles, ticks }) => edits.every(({ sheet, rows }) => isText(sheet) && rows.every(isRow))
  && roles.every(({ sheet, column, named, role }) => isNamed(sheet) && (Number.isInteger(column) || named) && isText(role))
  && ticks.every(({ measurand, lab, used, rows }) => isNamed(measurand) && isText(lab) && used === Boolean(used) && (rows ?? []).every(Array.isArray));

function checked(saved) {
  const state = work.current(saved);
  const sound = [state.source, state.correlation, state.key].every(isSource)
    && [state, state.ofKey].every(areChoices)
    && [state.fields, state.codes, ...Object.values(state.own), ...Object.values(state.came)].every(areFields)
    && state.opening.every(({ what }) => ["source", "key", "settings", "codes", "version1"].includes(what))
    && isNamed(state.shown);
  if (!sound || !saved.fields) throw new TypeError();
  return state;
}

// The state in a file that `save` wrote, however an editor has laid it out, or null for any other file.
export async function savedWork(file, limit) {
  if (file.size > 8 * limit || !/^\s*\{/.test(await file.slice(0, 200).text())) return null;
  const text = await file.text();
  if (!MARK.test(text)) return null;
  let saved;
  try {
    saved = JSON.parse(text);
    if ([1, 2].includes(saved.version)) return checked(saved.work);
  } catch {
    throw new Error("it is damaged");
  }
  throw new Error("a newer release of pyconsensus saved it");
}

// A file as the server takes it. Of one that is too large, the server gets the size alone.
export function encoded(file, limit) {
  const about = { name: file.name, size: file.size, content: "" };
  if (file.size > limit || !file.size) return about;
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ ...about, content: reader.result.split("base64,").at(-1) });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}
