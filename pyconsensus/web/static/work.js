// The one state of a visitor's work, with its history. A state is never changed in place.
//
//   source, correlation, key   {name, text}, {name, size, content} or {name, example}
//   edits     [{sheet, delimiter, rows}], the sheets whose cells were changed
//   roles     [{sheet, column, header, role}], what was chosen in the menus above the columns
//   ticks     [{measurand, lab, rows, used, reason}]; a measurand of null means all, and a later entry counts
//   ofKey     {edits, roles, ticks} of the key comparison
//   fields    the controls that were set, by name
//   own       for a measurand, the controls that are set for it alone
//   came      for the source and the key, the controls that its file has set
//   opening   [{what, fields, file}], the files whose settings the server has yet to put into the controls
//   codes     for each label, its code in an anonymous draft
//   shown     the measurand in view

import * as storage from "./storage.js";

export const UNTOUCHED = { edits: [], roles: [], ticks: [] };
export const BLANK = {
  source: null, correlation: null, key: null, ...UNTOUCHED, ofKey: UNTOUCHED,
  fields: {}, own: {}, came: {}, opening: [], codes: {}, shown: null,
};
const STEPS = 100;

export let now = BLANK;
let past = [];
let future = [];
let typingIn = null;
let listener;

// A state of any release, as this one holds it. Those of 0.2.0 have nothing under `opening`.
export const current = (state) => ({ ...BLANK, opening: [{ what: "version1" }], ...state });

// The edits, roles and ticks of the "source" or the "key", and the changes that set some of them.
export const choices = (table) => (table === "key" ? now.ofKey : now);
export const chosen = (table, changes) => (table === "key" ? { ofKey: { ...now.ofKey, ...changes } } : changes);

// Make a step that can be undone. Keystrokes in one place make one step together.
export function change(changes, place = null) {
  const goesOn = place !== null && place === typingIn;
  if (!goesOn) past = [...past, now].slice(-STEPS);
  [now, future, typingIn] = [{ ...now, ...changes }, [], place];
  storage.keep({ past, now, future }, true);
  listener(place === null ? 0 : 300, goesOn);
}

// Take over what the server has made of this state. It asks for nothing new.
export function settle(changes) {
  now = { ...now, ...changes };
  storage.keep({ past, now, future });
}

// Change what is no step of its own, such as the measurand in view.
export function amend(changes) {
  typingIn = null;
  settle(changes);
  listener(0);
}

export function endStep() {
  typingIn = null;
}

export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

// Codes that were drawn since a state belong to it too, because a draft may have gone out with them.
function withCodes(state) {
  return Object.entries(state.codes).every(([lab, code]) => now.codes[lab] === code) ? { ...state, codes: now.codes } : state;
}

export function undo() {
  if (!canUndo()) return;
  [past, future, now] = [past.slice(0, -1), [now, ...future], withCodes(past.at(-1))];
  amend({});
}

export function redo() {
  if (!canRedo()) return;
  [past, now, future] = [[...past, now], withCodes(future[0]), future.slice(1)];
  amend({});
}

export async function erase() {
  [past, now, future] = [[], BLANK, []];
  await storage.erase();
  listener(0);
}

// Take up the work that this browser has kept, and call `changed` after every change.
export async function start(changed) {
  listener = changed;
  const kept = await storage.restore();
  if (kept) [past, now, future] = [kept.past.map(current), current(kept.now), kept.future.map(current)];
  listener(0);
}
