// What each action in the grid does to the work. `view` is the server's account of the sheet in view.

import * as cells from "./cells.js";
import * as work from "./work.js";

const EMPTY_ROWS = [-1, -2, -3].map((id) => ({ id, cells: [] }));

const change = (view, changes, place) => work.change(work.chosen(view.table, changes), place);

export function rowsOf(view) {
  const edited = work.choices(view.table).edits.find((edit) => edit.sheet === view.sheet);
  return edited?.rows ?? (work.now[view.table] || view.fixed ? view.rows : [...view.rows, ...EMPTY_ROWS]);
}

export function visibleRows(view, rows = rowsOf(view)) {
  const hidden = new Set(view.hiddenRows);
  // Among the rows of other measurands, the blank lines of the source would only be gaps.
  return rows.filter(({ id, cells }) => !hidden.has(id) && (id < 0 || cells.length || !hidden.size));
}

export function visibleColumns(view, rows = rowsOf(view)) {
  return [...Array(cells.widthOf(rows)).keys()].filter((j) => !view.hiddenColumns.includes(j));
}

function edited(view, rows) {
  const others = work.choices(view.table).edits.filter((edit) => edit.sheet !== view.sheet);
  return { edits: [...others, { sheet: view.sheet, delimiter: view.delimiter, rows }] };
}

function write(view, rows, id, column, text) {
  const header = rows.find((row) => row.id === view.header);
  return cells.withCell(rows, id, column, text, header?.cells.length ?? cells.widthOf(rows));
}

// A row for the measurand in view, after its last result.
function grown(view, rows) {
  const visible = visibleRows(view, rows);
  // A footnote has one cell, and may pass for a result while the table has a fault.
  const full = visible.filter(({ id, cells }) => id < 0 || cells.filter(Boolean).length > 1);
  const last = full.findLast(({ id }) => id < 0 || id in view.entries) ?? full.at(-1) ?? visible.at(-1);
  const model = full.findLast(({ id }) => id in view.entries);
  const inherited = (cell, j) => ({ measurand: cell, unit: cell, include: "yes" })[view.roles[j]] ?? "";
  return cells.withRow(rows, last?.id, model?.cells.map(inherited) ?? []);
}

export function type(view, id, column, text) {
  change(view, edited(view, write(view, rowsOf(view), id, column, text)), `${view.table} ${id} ${column}`);
}

export function paste(view, id, column, block) {
  let rows = rowsOf(view);
  const left = visibleColumns(view).indexOf(column);
  const wanted = left + block.reduce((most, line) => Math.max(most, line.length), 0);
  for (let have = visibleColumns(view).length; have < wanted; have += 1) rows = cells.withColumn(rows);
  const columns = visibleColumns(view, rows).slice(left);
  const below = visibleRows(view, rows).map((row) => row.id);
  const ids = below.slice(below.indexOf(id));
  // A block that outgrows the results gets new rows, and leaves a footnote as it is.
  const last = ids.findLastIndex((each) => each < 0 || each in view.entries);
  if (last >= 0) ids.length = last + 1;
  block.forEach((line, i) => {
    if (i >= ids.length) [rows, ids[i]] = grown(view, rows);
    line.forEach((text, j) => (rows = write(view, rows, ids[i], columns[j], text)));
  });
  // Labels or whole rows may come in another order, so the ticks must find their rows again.
  const labelled = Object.values(view.roles).includes("lab");
  const moved = block.length > 1 && (labelled ? columns.slice(0, block[0].length).some((j) => view.roles[j] === "lab") : block[0].length > 1);
  const ticks = work.choices(view.table).ticks.map((tick) => (moved ? { ...tick, rows: null } : tick));
  change(view, { ...edited(view, rows), ticks });
}

export function addRow(view) {
  const [rows, id] = grown(view, rowsOf(view));
  change(view, edited(view, rows));
  return id;
}

export const addColumn = (view) => change(view, edited(view, cells.withColumn(rowsOf(view))));

const isAt = ([sheet, id], place) => sheet === place[0] && id === place[1];

export function removeRow(view, id) {
  const ticks = work.choices(view.table).ticks.flatMap((tick) => {
    const rows = tick.rows?.filter((row) => !isAt(row, [view.sheet, id]));
    return rows && !rows.length ? [] : [{ ...tick, rows }];
  });
  change(view, { ...edited(view, rowsOf(view).filter((row) => row.id !== id)), ticks });
}

// Whether a tick is about a row, by the rule of ticks.py.
function covers({ measurand, lab, rows }, entry) {
  const suits = measurand === null || `, ${entry.measurand}`.endsWith(`, ${measurand}`);
  if (rows && entry.place) {
    if (rows.some((row) => isAt(row, entry.place))) return entry.alone || suits;
    if (measurand !== null) return false;
  }
  return suits && [entry.name, entry.lab, ...entry.aliases].includes(lab);
}

export function isUsed(view, entry, ticks = work.choices(view.table).ticks) {
  return ticks.findLast((tick) => covers(tick, entry))?.used ?? entry.own;
}

// A tick is kept only where it departs from what the table says.
export function tick(view, entry, used) {
  const isOwn = (each) => each.measurand !== null && covers(each, entry) && !(each.rows?.length > 1);
  const ticks = work.choices(view.table).ticks.filter((each) => !isOwn(each));
  const { measurand, name: lab, place } = entry;
  if (isUsed(view, entry, ticks) !== used) ticks.push({ measurand, lab, used, rows: place && [place] });
  change(view, { ticks });
}

const isOutOfAll = (entry) => (tick) => tick.measurand === null && !tick.used && covers(tick, entry);
export const outOfAll = (view, entry) => work.choices(view.table).ticks.some(isOutOfAll(entry));

// Exclude a laboratory everywhere, over its other ticks; or take just that back.
export function toggleAll(view, entry) {
  const { ticks } = work.choices(view.table);
  const rest = ticks.filter((each) => !isOutOfAll(entry)(each));
  change(view, { ticks: rest.length < ticks.length ? rest : [...ticks, { measurand: null, lab: entry.lab, used: false }] });
}

export function choose(view, column, role, repeatable) {
  const { sheet, headings: header } = view;
  const rival = (each) => each.role === role && !repeatable && !view.hiddenColumns.includes(each.column);
  const kept = work.choices(view.table).roles.filter((each) => each.sheet !== sheet || !(each.column === column || rival(each)));
  change(view, { roles: [...kept, ...(role ? [{ sheet, column, role, header }] : [])] });
}
