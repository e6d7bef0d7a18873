// Sends the work after each change, and shows only the answers to the newest state.

import { hand } from "./files.js";
import { fitTables } from "./fitting.js";
import * as form from "./form.js";
import { gridIn } from "./grid.js";
import { chain, note } from "./sources.js";
import * as work from "./work.js";

const { all, byId } = form;
const TABLES = ["source", "key"].map((name) => {
  const root = byId(`${name}-table`);
  return { name, root, prefix: name === "key" ? "key." : "", editing: root.querySelector(".editing"), grid: gridIn(root, name) };
});
let revision = 0;
let timer, advised, goingToFault;
let status = "";
let connected = true;
// What the server is busy with, by the kind of work: [text, done, total].
let busy = {};

function showProgress() {
  const [text, done, total] = busy.download ?? busy.chain ?? busy.crosscheck ?? busy.audit ?? busy.answers ?? [];
  byId("status").textContent = text ? `${text}${total > 1 ? `, ${done + 1} of ${total}` : ""}…` : status;
  byId("progress").hidden = !text;
  byId("stop").hidden = !(busy.answers || busy.audit);
  if (total > 1) byId("progress").value = done / total;
  else byId("progress").removeAttribute("value");
  document.body.dataset.state = text ? "busy" : "done";
}

// A grid takes no edit until it shows the table that the work has now.
function origin({ name, prefix }) {
  const { [name]: own, source, fields } = work.now;
  return [own ?? (name === "key" && source), ...[`${prefix}sheet`, `${prefix}encoding`, "design"].map((field) => fields[field])];
}

function changed(delay, goesOn) {
  revision += 1;
  if (!goesOn) note("");
  form.show();
  for (const table of TABLES) {
    table.editing.inert = !origin(table).every((part, i) => part === table.drawnFrom?.[i]);
    if (!table.editing.inert) table.grid.draw();
  }
  all("[data-part], #actions").forEach((part) => part.classList.add("stale"));
  byId("actions").inert = true;
  byId("run-audit").disabled = true;
  if (!connected) return;
  [busy, status] = [{ answers: ["Computing"], download: busy.download }, ""];
  showProgress();
  clearTimeout(timer);
  timer = setTimeout(send, delay);
}

function send() {
  const { source, correlation, key, ...rest } = work.now;
  // Shiny sends the sources only when they differ from the last ones.
  Shiny.setInputValue("sources", { source, correlation, key });
  Shiny.setInputValue("work", { ...rest, revision });
}

function put(part, html) {
  const open = [...part.querySelectorAll("details")].map((details) => details.open);
  // An alert that is set again would be read out again, and a plot would flicker.
  if (part.shown !== html) {
    part.innerHTML = part.shown = html;
    part.querySelectorAll("details").forEach((details, i) => (details.open = open[i] ?? false));
    fitTables(part);
  }
  part.classList.remove("stale");
}

function offer(menu, options, value) {
  const texts = JSON.stringify(options);
  if (menu.offered !== texts) menu.replaceChildren(...options.map(([text, name]) => new Option(text, name)));
  Object.assign(menu, { offered: texts, value });
}

function showTable(table, view) {
  const part = (selector) => table.root.querySelector(selector);
  Object.assign(table.editing, { hidden: !view, inert: !view });
  part(".sheets").hidden = !(view?.sheets.length > 1);
  if (!view) return;
  table.drawnFrom = origin(table);
  table.grid.draw(view);
  fitTables(table.root);
  part(".how").textContent = view.how;
  part(".too-long").hidden = view.editable;
  part(".grow").hidden = !view.editable;
  const sheets = [["All sheets with results", ""], ...view.sheets.map((name) => [name, name])];
  offer(part(".sheets select"), sheets, work.now.fields[`${table.prefix}sheet`] ?? "");
  if (goingToFault === table.name) table.grid.showFault();
}

function showTables({ settled, said, tables, measurands, shown, title }) {
  if (Object.keys(settled).length) work.settle(settled);
  if (said && !byId("note").textContent.includes(said)) note(`${byId("note").textContent} ${said}`.trim());
  byId("chooser").hidden = !measurands.length;
  offer(byId("shown"), measurands.map((name) => [name, name]), shown);
  form.view([title, shown]);
  form.show();
  TABLES.forEach((table) => showTable(table, tables[table.name]));
  goingToFault = null;
}

function finish() {
  all("[data-part].stale").forEach((part) => put(part, ""));
  byId("actions").hidden = byId("actions").inert;
}

Shiny.addCustomMessageHandler("answer", (answer) => {
  // A file is that of the state in which it was asked for, and so is never out of date.
  if (answer.revision !== revision && answer.work !== "download") return;
  for (const [id, html] of Object.entries(answer.parts ?? {})) put(byId(id), html);
  if (answer.tables) showTables(answer);
  // A newer state has gone to the server without the codes, and must go again.
  if (answer.codes) (answer.revision === revision ? work.settle : work.amend)({ codes: answer.codes });
  if (answer.advised) advised = answer.advised;
  if (answer.results) Object.assign(byId("actions"), { hidden: false, inert: false, className: "" });
  if (answer.results) byId("run-audit").disabled = false;
  if (answer.ready) hand(byId(`download_${answer.ready}`).href, byId(`download_${answer.ready}`).dataset.name);
  if (answer.progress) busy.answers = answer.progress;
  if (answer.writing) busy.download = answer.writing;
  if (answer.done === "answers") finish();
  delete busy[answer.done];
  status = answer.status ?? status;
  showProgress();
  if (answer.chain) chain(answer.chain);
});

function ask(kind, value, text) {
  busy[kind] = [text];
  showProgress();
  Shiny.setInputValue(kind, value, { priority: "event" });
}

byId("page").addEventListener("click", (event) => {
  const { id, dataset } = event.target;
  if (dataset.download) {
    event.preventDefault();
    ask("download", dataset.download, `Writing ${dataset.name}`);
  } else if (dataset.fault) {
    goingToFault = dataset.table;
    work.amend({ shown: JSON.parse(dataset.fault) });
  } else if (id === "follow") {
    form.fill(advised);
    document.querySelector("[data-field=method]").focus();
  } else if (id === "check" && !busy.crosscheck) {
    ask("crosscheck", revision, "R is computing");
  } else if (id === "run-audit" && !busy.audit) {
    ask("audit", revision, "Auditing");
  } else if (id === "chain") {
    ask("chain", revision, "Storing the link");
  } else if (id === "stop") {
    clearTimeout(timer);
    revision += 1;
    Shiny.setInputValue("stop", revision, { priority: "event" });
    [busy, status] = [{}, "Stopped. Any change starts the calculation again."];
    byId("actions").inert = true;
    finish();
    showProgress();
  }
});

$(document).on("shiny:disconnected", () => {
  [connected, busy] = [false, {}];
  status = "The connection to pyconsensus is lost. Your work is kept: start it again, and reload the page.";
  byId("actions").inert = true;
  showProgress();
});

Shiny.initializedPromise.then(async () => {
  await work.start(changed);
  byId("page").inert = false;
});
