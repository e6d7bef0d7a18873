// Keeps the work in this browser. Each tab has a record of its own, and a new tab starts from the latest.
// Work is never evicted. Only a copy in which nothing was done goes, some time after its tab has closed.

const SPARE = 3_600_000;
const COPY = "copy ";
let own = `${COPY}${Date.now()}-${Math.random()}`;
let database;

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
const failed = () => document.dispatchEvent(new Event("unkept"));

function write(action) {
  try {
    const transaction = database.transaction("work", "readwrite");
    const ended = new Promise((resolve) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => resolve(failed());
    });
    action(transaction.objectStore("work"));
    // Without this, a reload right after a keystroke could cancel the write.
    transaction.commit();
    return ended;
  } catch {
    failed();
  }
}

// An open tab holds a lock. Without locks nobody can tell which tabs are open, and all records stay.
async function tidy() {
  if (!navigator.locks) return;
  navigator.locks.request(own, { mode: "shared" }, () => new Promise(() => {}));
  const open = (await navigator.locks.query()).held.map(({ name }) => name);
  const store = database.transaction("work", "readwrite").objectStore("work");
  const old = await done(store.index("time").getAllKeys(IDBKeyRange.upperBound(Date.now() - SPARE)));
  const copies = old.filter((tab) => tab.startsWith(COPY) && tab !== own && !open.includes(tab));
  copies.slice(0, -20).forEach((tab) => store.delete(tab));
}

export async function restore() {
  try {
    const opening = indexedDB.open("pyconsensus", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("work", { keyPath: "tab" }).createIndex("time", "time");
    database = await done(opening);
    const store = database.transaction("work").objectStore("work");
    const tabs = await done(store.index("time").getAllKeys());
    const last = sessionStorage.getItem("pyconsensus");
    const latest = tabs.findLast((tab) => !tab.startsWith(COPY));
    const from = last ? tabs.find((tab) => tab === last) : latest;
    const record = from && (await done(store.get(from)));
    // A duplicated tab inherits the name of the first, so only a reload may go on under it.
    if (last && performance.getEntriesByType("navigation")[0]?.type === "reload") own = last;
    else if (record) keep(record.history);
    sessionStorage.setItem("pyconsensus", own);
    tidy().catch(() => {});
    return record?.history;
  } catch {
    failed();
  }
}

// A record is a mere copy until a step has been taken in its tab.
export function keep(history, stepped = false) {
  write((store) => {
    if (stepped && own.startsWith(COPY)) {
      store.delete(own);
      own = own.slice(COPY.length);
      sessionStorage.setItem("pyconsensus", own);
    }
    store.put({ tab: own, time: Date.now(), history });
  });
}

// The work of other tabs, open or closed, with the latest first.
export async function others() {
  const records = database ? await done(database.transaction("work").objectStore("work").index("time").getAll()) : [];
  const worked = ({ tab, history: { now } }) => tab !== own && !tab.startsWith(COPY) && (now.source || now.edits.length);
  return records.filter(worked).reverse();
}

export const erase = () => write((store) => store.clear());
