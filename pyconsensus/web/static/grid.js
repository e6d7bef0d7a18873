// Draws a grid and takes its keys. Cells are only ever set as text.

import { asText, isWholeTable, parse } from "./cells.js";
import { takeText } from "./sources.js";
import * as table from "./table.js";
import * as work from "./work.js";

const CONTROLS = "input, select, button";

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

// The grid of the "source" or the "key", within the element `root`.
export function gridIn(root, name) {
  const place = root.querySelector(".grid");
  const prefix = name === "key" ? "Key comparison: " : "";
  let [view, shape, stop, entering] = [null, "", null, false];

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
    const about = { role: "grid", ariaLabel: `${prefix}Results. The arrow keys move between cells.` };
    place.replaceChildren(element("table", about, element("thead", {}, head), element("tbody", {}, ...body)));
  }

  function fillRow(line, row, number, names) {
    const entry = view.entries[row.id];
    const ticked = !entry || table.isUsed(view, entry);
    const faulty = view.fault?.id === row.id;
    line.firstChild.textContent = number;
    line.className = row.id === view.header ? "header" : !ticked ? "out" : !entry ? "aside" : "";
    line.classList.toggle("faulty", faulty);
    for (const each of line.querySelectorAll(CONTROLS)) {
      const { column } = each.dataset;
      if (column === "use") {
        Object.assign(each, { hidden: !entry, checked: ticked, ariaLabel: `${prefix}Use, row ${number}` });
      } else if (column === "all") {
        const [out, among] = [entry && table.outOfAll(view, entry), view.several ? "measurands" : "its rows"];
        const label = prefix + (out ? `Include ${entry?.lab} in all ${among}` : `Exclude ${entry?.lab} from all ${among}`);
        Object.assign(each, { hidden: !entry?.lab || !(view.several || view.repeats), ariaLabel: label, title: label });
        each.textContent = out ? "+ all" : "− all";
      } else if (column === "remove") {
        Object.assign(each, { hidden: !view.editable, ariaLabel: `${prefix}Remove row ${number}`, title: "Remove the row" });
      } else {
        const text = row.cells[column] ?? "";
        if (each.value !== text) each.value = text;
        each.title = text.length > 12 ? text : "";
        const invalid = faulty && view.fault.column === Number(column);
        Object.assign(each, { readOnly: !view.editable, ariaLabel: `${prefix}${names[column]}, row ${number}`, ariaInvalid: invalid || null });
      }
    }
  }

  // Where the laboratories stand in columns, their ticks stand below the grid.
  function drawAcross() {
    const list = root.querySelector(".across");
    if (list.children.length !== view.across.length) {
      list.replaceChildren(...view.across.map((_, j) => element("label", {}, element("input", {
        type: "checkbox", oninput: ({ target }) => table.tick(view, view.across[j], target.checked),
      }), "")));
    }
    view.across.forEach((entry, j) => {
      list.children[j].firstChild.checked = table.isUsed(view, entry);
      list.children[j].lastChild.textContent = ` Use ${entry.name}`;
    });
  }

  // Draw the work as it stands, with the server's newest account of it if there is one.
  function draw(next = view) {
    view = next && { ...next, table: name };
    if (!view) return;
    drawAcross();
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
    const common = JSON.stringify([work.choices(name).ticks, view.measurand, view.repeats, view.header, view.several, view.editable]);
    rows.forEach((row, i) => {
      const [line, number] = [lines[i], numbers.get(row.id)];
      // A keystroke changes one row of what may be thousands.
      const content = JSON.stringify([row, number, names, view.entries[row.id], view.fault?.id === row.id && view.fault]) + common;
      if (line.content !== content) fillRow(line, row, number, names);
      line.content = content;
    });
    const results = rows.filter(({ id }) => id in view.entries || id === view.header);
    for (const j of columns) {
      const menu = find("roles", j);
      const chosen = work.choices(name).roles.find((each) => each.column === j && each.sheet === view.sheet && String(each.header) === String(view.headings));
      menu.value = chosen?.role ?? view.roles[j] ?? "";
      Object.assign(menu, { disabled: view.fixed, ariaLabel: `${prefix}Role of column ${j + 1}`, className: chosen ? "chosen" : "" });
      menu.title = menu.selectedOptions[0]?.text ?? "";
      const longest = results.reduce((most, row) => Math.max(most, row.cells[j]?.length ?? 0), 0);
      menu.parentNode.style.minWidth = `${Math.min(Math.max(longest + 2, Math.min(menu.title.length + 1, 12), 6), 22)}ch`;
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

  function showFault() {
    if (view.fault) enter(find(view.fault.id, view.fault.column ?? table.visibleColumns(view)[0]));
  }

  function addRow(column = table.visibleColumns(view).find((j) => view.roles[j] !== "measurand")) {
    enter(find(table.addRow(view), column));
  }

  root.querySelector(".add-row").onclick = () => addRow();
  root.querySelector(".add-column").onclick = () => table.addColumn(view);

  place.addEventListener("focusin", ({ target }) => {
    if (!target.matches(CONTROLS)) return;
    stop = { ...target.dataset };
    makeStop(target);
  });

  place.addEventListener("input", ({ target }) => {
    const { id, column } = target.dataset;
    if (id === "roles") table.choose(view, Number(column), target.value, "repeatable" in target.selectedOptions[0].dataset);
    else if (column === "use") table.tick(view, view.entries[id], target.checked);
    else table.type(view, Number(id), Number(column), target.value);
    entering = target.type === "text";
  });

  place.addEventListener("pointerdown", () => (entering = false));
  place.addEventListener("click", ({ target, detail }) => {
    const { id, column } = target.dataset;
    if (column === "all") table.toggleAll(view, view.entries[id]);
    // The second click of two lands on the row that has moved up.
    if (column === "remove" && detail < 2) {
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
    const [block, rows] = [parse(text), table.rowsOf(view)];
    const [id, column] = [target.dataset.id, target.dataset.column].map(Number);
    const empty = !rows.some((row) => row.id !== view.header && row.cells.some(Boolean));
    if (!isWholeTable(text, block) || !(empty || column === table.visibleColumns(view)[0])) table.paste(view, id, column, block);
    // A file takes its choices along, since they may be about its other sheets.
    else takeText(name, text, null, work.now[name] && !("text" in work.now[name]) ? "" : asText({ rows }));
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

  // While cells are being entered, Tab goes along the row and on to the next, as in a spreadsheet.
  function tabbed(target, step) {
    const cells = [...place.querySelectorAll("[type=text]")];
    const next = cells[cells.indexOf(target) + step];
    const blank = ![...target.closest("tr").querySelectorAll("[type=text]")].some((cell) => cell.value);
    if (next) enter(next);
    else if (step > 0 && !blank) addRow();
    return Boolean(next) || (step > 0 && !blank);
  }

  // In a cell, left and right move the caret until it is at the edge. F2 puts it at the end.
  place.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Tab" && entering && target.type === "text" && tabbed(target, event.shiftKey ? -1 : 1)) return event.preventDefault();
    if (/^(Tab|Escape|Arrow(Up|Down))$/.test(key)) entering = false;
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

  return { draw, showFault };
}
