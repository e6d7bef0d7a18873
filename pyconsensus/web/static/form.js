// Shows the work in the controls, and turns what is done with them into changes of the work.

import * as files from "./files.js";
import { controlOf, note, opening, replaceWork, take, takeText, textOf } from "./sources.js";
import * as storage from "./storage.js";
import * as work from "./work.js";

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];
const property = (control) => (control.type === "checkbox" ? "checked" : "value");
const usual = (control) => (control.type === "checkbox" ? false : control.dataset.usual ?? "");
const omit = (entries, name) => Object.fromEntries(Object.entries(entries).filter(([key]) => key !== name));

// The names that the measurand in view goes by, as the server last gave them.
let inView = [];
export function view(names) {
  inView = names.filter(Boolean);
}
const owner = () => inView.find((name) => Object.hasOwn(work.now.own, name));

export function show() {
  const values = { ...work.now.fields, ...work.now.own[owner()] };
  const valueOf = (name) => values[name] ?? usual(controlOf(name));
  const design = valueOf("design");
  const method = { fit: valueOf("method"), link: valueOf("link.method") }[design];
  all("[data-method]").forEach((group) => (group.hidden = group.dataset.method !== method));
  all("[data-design]").forEach((group) => (group.hidden = !group.dataset.design.split(" ").includes(design)));
  const forms = [...controlOf("doe").options].filter((option) => !(option.disabled = option.hidden));
  if (!forms.some((option) => option.value === values.doe)) values.doe = forms[0].value;
  for (const control of all("[data-field]")) {
    const value = values[control.dataset.field] ?? usual(control);
    if (control[property(control)] !== value) control[property(control)] = value;
  }
  for (const box of all("[data-box]")) {
    const [source, text] = [work.now[box.dataset.box], textOf(box.dataset.box)];
    if (box.value !== text.replace(/\r\n?/g, "\n")) box.value = text;
    box.placeholder = source && !text ? `In use: ${source.name}\nText here replaces it.` : box.dataset.example;
  }
  all("[data-with-doe]").forEach((group) => (group.hidden = values.doe === "none"));
  all("[data-anonymous]").forEach((part) => (part.hidden = !values.anonymous));
  all("[data-holds]").forEach((group) => (group.open ||= Boolean(work.now[group.dataset.holds])));
  byId("scope").hidden = byId("chooser").hidden && !owner();
  byId("scope-name").textContent = inView.at(-1) ?? "";
  byId("apart").checked = Boolean(owner());
  byId("example").value = work.now.source?.example ?? "";
  byId("undo").disabled = !work.canUndo();
  byId("redo").disabled = !work.canRedo();
}

// Set controls: for the measurand in view if it has settings of its own, and otherwise for all.
export function fill(values, place = null) {
  const name = owner();
  let { fields, own } = work.now;
  for (const [field, value] of Object.entries(values)) {
    const apart = name && (field in own[name] || controlOf(field).closest("[data-scoped]"));
    if (apart) own = { ...own, [name]: { ...own[name], [field]: value } };
    else fields = { ...fields, [field]: value };
  }
  work.change({ fields, own }, place);
}

// Take back an entry of the list of what is in force.
function remove({ field, measurand, value, source, table, list, index }) {
  const { fields, own } = work.now;
  if (source === "key") take("key", null);
  else if (source) work.change({ [source]: null });
  else if (table) work.change(work.chosen(table, { [list]: work.choices(table)[list].toSpliced(index, 1) }));
  else if (measurand === undefined) work.change({ fields: value ? { ...fields, [field]: value } : omit(fields, field) });
  else {
    const rest = omit(own[measurand], field);
    work.change({ own: Object.keys(rest).length ? { ...own, [measurand]: rest } : omit(own, measurand) });
  }
}

async function open(name, file) {
  try {
    const saved = name === "source" && (await files.savedWork(file, byId("page").dataset.limit));
    if (saved) return replaceWork(saved);
    const sent = await files.encoded(file, byId("page").dataset.limit);
    const what = name === "source" && /\.toml$/i.test(file.name) ? "settings" : name;
    if (what === "correlation") work.change({ correlation: sent });
    else if (what === "source" || what === "key") take(what, sent);
    else work.change(opening(what, work.now.fields, sent));
  } catch (error) {
    note(`${file.name} cannot be opened: ${error.message}.`);
  }
}

byId("page").addEventListener("input", ({ target }) => {
  const { field, box, file } = target.dataset;
  if (field) {
    fill({ [field]: target[property(target)] }, target.matches("[type=text], textarea") ? field : null);
  } else if (box) {
    takeText(box, target.value, box);
  } else if (file && target.files.length) {
    open(file, target.files[0]).then(() => (target.value = ""));
  } else if (target.id === "example") {
    take("source", target.value ? { name: target.selectedOptions[0].text, example: target.value } : null);
  } else if (target.id === "shown") {
    view([target.value]);
    work.amend({ shown: target.value });
  } else if (target.id === "apart") {
    work.change({ own: target.checked ? { ...work.now.own, [inView[0]]: {} } : omit(work.now.own, owner()) });
  }
});

// A list that answers an earlier state may count its entries otherwise.
const entryOf = (target, name) => target.dataset[name] && !target.closest(".stale") && JSON.parse(target.dataset[name]);

byId("page").addEventListener("change", ({ target }) => {
  const { table, index } = entryOf(target, "reason") || {};
  if (!table) return;
  const { ticks } = work.choices(table);
  work.change(work.chosen(table, { ticks: ticks.with(index, { ...ticks[index], reason: target.value.trim() }) }));
});

// What is pasted over a text is a step of its own, so that the text can be had back.
byId("page").addEventListener("focusout", work.endStep);
byId("page").addEventListener("beforeinput", ({ target, inputType }) => {
  if (inputType === "insertFromPaste" || target.selectionStart !== target.selectionEnd) work.endStep();
});

const BUTTONS = {
  new: () => replaceWork(work.BLANK),
  save: files.save,
  undo: work.undo,
  redo: work.redo,
  erase: () => confirm("Erase all work that this browser keeps? This cannot be undone.") && work.erase(),
};

byId("page").addEventListener("click", ({ target, detail }) => {
  const removal = entryOf(target, "remove");
  if (target.dataset.open) target.nextElementSibling.click();
  else if (removal && detail < 2) remove(removal);
  else BUTTONS[target.id]?.();
});

byId("recent").addEventListener("toggle", async () => {
  const lines = (byId("recent").open ? await storage.others() : []).map(({ time, history: { now } }) => {
    const start = (now.source?.text ?? "").trim().split("\n").slice(0, 2).join(" / ").slice(0, 60);
    const textContent = `${new Date(time).toLocaleString()}: ${now.fields.title || start || now.source?.name || "a typed table"}`;
    const onclick = () => replaceWork(work.current(now));
    const line = document.createElement("li");
    line.append(Object.assign(document.createElement("button"), { type: "button", textContent, onclick }));
    return line;
  });
  byId("recent-list").replaceChildren(...lines);
});

document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  const action = { z: event.shiftKey ? work.redo : work.undo, y: work.redo, s: files.save }[key];
  if (!action || (event.target.dataset.reason && key !== "s")) return;
  event.preventDefault();
  action();
});

document.addEventListener("unkept", () => {
  byId("unkept").hidden = false;
});
