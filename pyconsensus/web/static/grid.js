// Draws the grid and takes its keys. Cells are only ever set as text.

import { parse } from "./cells.js";
import * as table from "./table.js";
import * as work from "./work.js";

const place = document.getElementById("grid");
const CONTROLS = "input, select, button";
let view = null;
let shape = "";
let stop = null;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function control(made, id, column) {
  Object.assign(made.dataset, { id, column });
  made.tabIndex = -1;
  return made;
}

const find = (id, column) => place.querySelector(`[data-id="${id}"][data-column="${column}"]`);

function build(rows, columns) {
  const menu = document.getElementById("roles").content.firstChild;
  const menus = columns.map((j) => element("th", {}, control(menu.cloneNode(true), "roles", j)));
  const head = element("tr", {}, element("td", {}), element("th", {}, "Use"), ...menus, element("td", { colSpan: 2 }));
  const body = rows.map(({ id }) => {
    const cell = (tag, properties, column) =>
      element("td", { className: properties.type }, control(element(tag, properties), id, column));
    return element("tr", {}, element("th", { scope: "row" }),
      cell("input", { type: "checkbox" }, "use"),
      ...columns.map((j) => cell("input", { type: "text", autocomplete: "off", spellcheck: false }, j)),
      cell("button", { type: "button" }, "all"),
      cell("button", { type: "button", textContent: "✕" }, "remove"));
  });
  const about = { role: "grid", ariaLabel: "Results. The arrow keys move between cells." };
  place.replaceChildren(element("table", about, element("thead", {}, head), element("tbody", {}, ...body)));
}

function fillRow(line, row, number, names) {
  const [lab, used] = view.ticks[row.id] ?? [];
  const decided = work.now.ticks.findLast((t) => t.lab === lab && [null, view.measurand].includes(t.measurand));
  const ticked = decided?.used ?? used ?? true;
  const faulty = view.fault?.id === row.id;
  line.firstChild.textContent = number;
  line.className = row.id === view.header ? "header" : !ticked ? "out" : lab === undefined ? "aside" : "";
  line.classList.toggle("faulty", faulty);
  for (const each of line.querySelectorAll(CONTROLS)) {
    const { column } = each.dataset;
    if (column === "use") {
      Object.assign(each, { hidden: lab === undefined, checked: ticked, ariaLabel: `Use, row ${number}` });
    } else if (column === "all") {
      const out = table.outOfAll(lab);
      const label = out ? `Include ${lab} in all measurands` : `Exclude ${lab} from all measurands`;
      Object.assign(each, { hidden: lab === undefined || !view.several, ariaLabel: label, title: label });
      each.textContent = out ? "+ all" : "− all";
    } else if (column === "remove") {
      Object.assign(each, { hidden: !view.editable, ariaLabel: `Remove row ${number}`, title: "Remove the row" });
    } else {
      const text = row.cells[column] ?? "";
      if (each.value !== text) each.value = text;
      each.title = text.length > 12 ? text : "";
      const invalid = faulty && view.fault.column === Number(column);
      Object.assign(each, { readOnly: !view.editable, ariaLabel: `${names[column]}, row ${number}`, ariaInvalid: invalid || null });
    }
  }
}

// Draw the work as it stands, with the server's newest account of it if there is one.
export function draw(next = view) {
  view = next;
  if (!view) return;
  const focused = place.contains(document.activeElement);
  // A row stays while it is being typed in, even if its measurand is another for the moment.
  if (focused && view.roles[stop.column] === "measurand") {
    view.hiddenRows = view.hiddenRows.filter((id) => id !== Number(stop.id));
  }
  const every = table.rowsOf(view);
  const [rows, columns] = [table.visibleRows(view), table.visibleColumns(view)];
  const caret = focused && [document.activeElement.selectionStart, document.activeElement.selectionEnd];
  const wanted = JSON.stringify([rows.map((row) => row.id), columns]);
  const rebuilt = wanted !== shape;
  if (rebuilt) build(rows, columns);
  shape = wanted;

  const header = every.find((row) => row.id === view.header)?.cells ?? [];
  const names = Object.fromEntries(columns.map((j) => [j, header[j] || `Column ${j + 1}`]));
  const numbers = new Map(every.map(({ id }, i) => [id, i + view.first]));
  const lines = place.querySelector("tbody").children;
  const common = JSON.stringify([work.now.ticks, view.measurand, view.header, view.several, view.editable]);
  rows.forEach((row, i) => {
    const [line, number] = [lines[i], numbers.get(row.id)];
    // A keystroke changes one row of what may be thousands.
    const content = JSON.stringify([row, number, names, view.ticks[row.id], view.fault?.id === row.id && view.fault]) + common;
    if (line.content !== content) fillRow(line, row, number, names);
    line.content = content;
  });
  const results = rows.filter(({ id }) => id in view.ticks || id === view.header);
  for (const j of columns) {
    const menu = find("roles", j);
    const chosen = work.now.roles.find((each) => each.column === j && each.sheet === (work.now.fields.sheet ?? ""));
    menu.value = chosen?.role ?? view.roles[j] ?? "";
    Object.assign(menu, { disabled: view.fixed, ariaLabel: `Role of column ${j + 1}`, className: chosen ? "chosen" : "" });
    menu.title = menu.selectedOptions[0]?.text ?? "";
    const longest = results.reduce((most, row) => Math.max(most, row.cells[j]?.length ?? 0), 0);
    menu.parentNode.style.minWidth = `${Math.min(Math.max(longest + 2, Math.min(menu.title.length + 2, 12), 7), 22)}ch`;
  }

  const current = (stop && find(stop.id, stop.column)) || null;
  const first = place.querySelector("tbody tr:not(.header) [type=text]") ?? place.querySelector("[type=text]");
  const target = current && !current.hidden ? current : first;
  if (target) makeStop(target);
  if (rebuilt && focused && target) {
    target.focus();
    if (target === current && target.type === "text") target.setSelectionRange(...caret);
  }
}

// The grid is one stop for the Tab key: the control that was used last.
function makeStop(target) {
  place.querySelectorAll('[tabindex="0"]').forEach((other) => (other.tabIndex = -1));
  target.tabIndex = 0;
}

function enter(target) {
  target?.focus();
  if (target?.type === "text") target.select();
}

export function showFault() {
  if (view.fault) enter(find(view.fault.id, view.fault.column ?? table.visibleColumns(view)[0]));
}

export function addRow(column = table.visibleColumns(view).find((j) => view.roles[j] !== "measurand")) {
  enter(find(table.addRow(view), column));
}

export const addColumn = () => table.addColumn(view);
export const headerNumber = () => view && table.rowsOf(view).findIndex((row) => row.id === view.header) + 1;

place.addEventListener("focusin", ({ target }) => {
  if (!target.matches(CONTROLS)) return;
  stop = { ...target.dataset };
  makeStop(target);
});

place.addEventListener("input", ({ target }) => {
  const { id, column } = target.dataset;
  if (id === "roles") table.choose(Number(column), target.value, "repeatable" in target.selectedOptions[0].dataset);
  else if (column === "use") table.tick(view.measurand, view.ticks[id][0], target.checked);
  else table.type(view, Number(id), Number(column), target.value);
});

place.addEventListener("click", ({ target }) => {
  const { id, column } = target.dataset;
  if (column === "all") table.tick(null, view.ticks[id][0], table.outOfAll(view.ticks[id][0]));
  if (column === "remove") {
    const line = target.closest("tr");
    (line.nextSibling ?? line.previousSibling)?.querySelector('[data-column="remove"]').focus();
    table.removeRow(view, Number(id));
  }
});

place.addEventListener("paste", (event) => {
  const { target } = event;
  const text = event.clipboardData.getData("text/plain");
  if (target.type !== "text" || !view.editable || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const block = parse(text);
  // A table that brings its own header, or is no cells of a spreadsheet, replaces an empty grid.
  const whole = block.length > 1 && (!block[0].some((cell) => /^\W?\d/.test(cell)) || /[,;].*[,;]/.test(block[0][0]));
  const empty = !work.now.source && !work.now.edits.length;
  const markup = /^[ |:-]*(-[ :]*\||\|[ :]*-)[ |:-]*$|\\begin ?\{|&.*\\\\/m.test(text);
  if (empty && (markup || (whole && (block[0].length > 1 || /[,;]/.test(block[0][0]))))) work.change({ source: { name: "pasted text", text } });
  else table.paste(view, Number(target.dataset.id), Number(target.dataset.column), block);
});

const usable = (each) => each && !each.hidden && !each.disabled;

function above(target, step) {
  const lines = [...place.querySelectorAll("tr")];
  for (let i = lines.indexOf(target.closest("tr")) + step; lines[i]; i += step) {
    const found = lines[i].querySelector(`[data-column="${target.dataset.column}"]`);
    if (usable(found)) return found;
  }
}

function beside(target, step) {
  const line = [...target.closest("tr").querySelectorAll(CONTROLS)].filter(usable);
  return line[line.indexOf(target) + step];
}

// In a cell, left and right move the caret until it is at the edge. F2 puts it at the end.
place.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.matches(CONTROLS) || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey || event.isComposing) return;
  const isText = target.type === "text";
  const [start, end, length] = isText ? [target.selectionStart, target.selectionEnd, target.value.length] : [0, 0, 0];
  const all = start === 0 && end === length;
  if (key === "ArrowUp") enter(above(target, -1));
  else if (key === "ArrowDown") enter(above(target, 1));
  else if (key === "ArrowLeft" && (all || end === 0)) enter(beside(target, -1));
  else if (key === "ArrowRight" && (all || start === length)) enter(beside(target, 1));
  else if (key === "F2" && isText) target.setSelectionRange(length, length);
  else if (key === "Enter" && isText && (above(target, 1) || !view.editable)) enter(above(target, 1));
  else if (key === "Enter" && isText) addRow(target.dataset.column);
  else return;
  event.preventDefault();
});
