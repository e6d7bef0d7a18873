// Rows of cells, and the text that holds them. Every function returns new rows.

const QUOTED = /"((?:[^"]|"")*)"(?=\t|\n|$)|([^\t\n]*)/y;

// The block that a spreadsheet puts on the clipboard.
export function parse(text) {
  const plain = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  const block = [[]];
  for (let at = 0; at <= plain.length; at = QUOTED.lastIndex + 1) {
    QUOTED.lastIndex = at;
    const [, quoted, bare] = QUOTED.exec(plain);
    block.at(-1).push(bare ?? quoted.replaceAll('""', '"').replaceAll("\n", " "));
    if (plain[QUOTED.lastIndex] === "\n") block.push([]);
  }
  return block;
}

export function asText({ rows, delimiter }) {
  const gap = delimiter?.trim() || "\t";
  const quote = (cell) => (cell.includes(gap) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = rows.map(({ cells }) => (cells.some(Boolean) ? cells.map(quote).join(gap) : ""));
  return `${lines.join("\n").replace(/\n+$/, "")}\n`;
}

export const widthOf = (rows) => rows.reduce((most, { cells }) => Math.max(most, cells.length), 1);

// A row that is edited gets as many cells as the header, unless it has text beyond those.
export function withCell(rows, id, column, text, width) {
  return rows.map((row) => {
    if (row.id !== id) return row;
    const cells = Array.from({ length: Math.max(width, column + 1, row.cells.length) }, (_, j) => row.cells[j] ?? "");
    cells[column] = text;
    while (cells.length > width && !cells.at(-1)) cells.pop();
    return { id, cells };
  });
}

export const withColumn = (rows) => rows.map(({ id, cells }) => ({ id, cells: cells.length ? [...cells, ""] : cells }));

// New rows count down from -1, so that none takes the id of a row of the source.
export function withRow(rows, after, cells) {
  const id = rows.reduce((least, row) => Math.min(least, row.id), 0) - 1;
  const at = rows.findIndex((row) => row.id === after) + 1;
  return [[...rows.slice(0, at), { id, cells }, ...rows.slice(at)], id];
}

const words = (line) => line.split(/[\s,;|&"]+/).filter(Boolean);
const isNumber = (cell) => /^[(+−-]?[\d.,]*\d[\d.,\s()±eE+−-]*%?$/.test(cell.trim());

// Whether a text is a correction of another: it differs within one line, or keeps half of the results.
export function isSameTable(before, after) {
  const [old, now] = [before, after].map((text) => text.split(/\r\n?|\n/).map(words).filter((line) => line.length));
  if (!old.length || !now.length) return false;
  const known = new Set(now.map(String));
  if (old.filter((line) => !known.has(String(line))).length <= 1) return true;
  const results = old.filter((line) => line.some(isNumber)).slice(0, 200);
  const within = (some, all) => some.length > 1 && some.every((word) => all.includes(word));
  const stays = (line) => now.some((other) => within(line, other) || within(line.filter(isNumber), other) || (other.some(isNumber) && within(other, line)));
  return 2 * results.filter(stays).length >= results.length;
}

// Whether a block is a table with its own header, or is no cells of a spreadsheet at all.
export function isWholeTable(text, block) {
  if (/^[ |:-]*(-[ :]*\||\|[ :]*-)[ |:-]*$|\\begin ?\{|&.*\\\\/m.test(text)) return true;
  if (block.length < 2) return false;
  if (block.every((line) => line.length === 1)) return /[,;].*[,;]|[^\d\s][,;]/.test(block[0][0] + block[1][0]) && /\p{L}/u.test(text);
  // A heading may be a number, such as a year or a frequency, but a result has more numbers.
  const [first, last] = [block[0], block.findLast((line) => line.some(isNumber)) ?? []];
  const headed = last.filter((cell, j) => isNumber(cell) && /\p{L}/u.test(first[j] ?? "") && !/^\W?\d[\d.,]*\s?\S{0,3}$/.test(first[j]));
  const numbers = first.filter(isNumber).length;
  return numbers ? headed.length >= numbers && headed.length > 1 : last.length > 0;
}
