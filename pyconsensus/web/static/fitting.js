// Keeps tables within their column. One that is too wide is set smaller, or else a row at a time.

function fit(place) {
  const table = place.querySelector("table");
  if (!table || !place.clientWidth) return;
  const isGrid = place.matches(".grid");
  table.style.zoom = "";
  table.classList.remove("stacked");
  const share = place.clientWidth / place.scrollWidth;
  if (share >= 1) return;
  if (isGrid || share >= 0.8) table.style.zoom = Math.max(share - 0.02, 0.72);
  if (isGrid || place.scrollWidth <= place.clientWidth) return;
  table.style.zoom = "";
  table.classList.add("stacked");
  const headings = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent);
  table.querySelectorAll("td").forEach((cell) => (cell.dataset.heading = headings[cell.cellIndex] ?? ""));
}

export const fitTables = (within = document) => within.querySelectorAll(".pyconsensus-table, .grid").forEach(fit);

window.addEventListener("resize", () => fitTables());
document.addEventListener("toggle", ({ target }) => fitTables(target), true);
