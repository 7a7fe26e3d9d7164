// Keeps the work in the browser's own storage, so that it survives a reload.

import { remembered } from "./api.js";
import { $, setText } from "./dom.js";
import { notifyToo } from "./notice.js";
import {
  allSeries,
  announce,
  canUndo,
  changes,
  files,
  fitKey,
  fitKeys,
  fits,
  newId,
  shelved,
  wholeOf,
  work,
} from "./work.js";

const { document, indexedDB, sessionStorage } = globalThis;

const STORES = ["work", "files", "fits"];
const SHELVES = { files, fits };
const OTHER_TAB = "Not kept: bondfit is open in another tab. Save the project.";
const REFUSED = "Not kept: the browser refuses to store it. Save the project.";

const stored = { files: new Map(), fits: new Map() };
const LOCK = "bondfit lock";
const held = { lock: null };
const PATIENCE_MS = 1500;
// What is stored bears the mark of the tab that kept it, so that a tab finds its own work again after a reload.
const MARK = newId();
const isReloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
const markBefore = isReloaded && remembered(() => sessionStorage.getItem("mark"));
let hasOwnWork = false;
let database = null;
let trouble = null;
let writing = false;
let behind = false;

const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

// Two tabs would overwrite each other's work, so only one keeps any. A database cannot change while another tab has it
// open, which makes it a lock, and one that browsers also offer over plain HTTP.
function whenOnlyTab() {
  indexedDB.deleteDatabase(LOCK);
  return outcome(indexedDB.open(LOCK, Date.now())).then((opened) => (held.lock = opened));
}

async function write() {
  const wanted = {
    files: [work, ...work.replaced].flatMap(({ tests }) => tests.flatMap((test) => [test.file, test.free_end])),
    fits: [...fitKeys(), ...work.replaced.flatMap((one) => one.fits)],
  };
  const transaction = database.transaction(STORES, "readwrite");
  const now = {};
  for (const [name, shelf] of Object.entries(SHELVES)) {
    const store = transaction.objectStore(name);
    now[name] = new Map(wanted[name].filter((key) => shelf.has(key)).map((key) => [key, shelf.get(key)]));
    for (const [key, value] of now[name]) if (stored[name].get(key) !== value) store.put(value, key);
    for (const key of stored[name].keys()) if (!now[name].has(key)) store.delete(key);
  }
  transaction.objectStore("work").put({ ...work, fits: wanted.fits, mark: MARK }, "work");
  remembered(() => sessionStorage.setItem("mark", MARK));
  await outcome(transaction);
  Object.assign(stored, now);
}

async function keep() {
  behind = true;
  if (writing) return;
  writing = true;
  while (behind && database) {
    behind = false;
    setText($("kept"), "Keeping…");
    trouble = await write().then(() => null, () => REFUSED);
  }
  writing = false;
  setText($("kept"), trouble ?? "Kept in this browser");
  $("kept").classList.toggle("trouble", Boolean(trouble));
}

// The files and fits go to their shelves, and the work is returned.
async function load(opened) {
  const transaction = opened.transaction(STORES);
  const [kept, ...shelves] = await Promise.all(STORES.map((name) => {
    const store = transaction.objectStore(name);
    return Promise.all([outcome(store.getAllKeys()), outcome(store.getAll())]);
  }));
  Object.entries(SHELVES).forEach(([name, shelf], place) => {
    const [keys, values] = shelves[place];
    stored[name] = new Map(keys.map((key, index) => [key, values[index]]));
    for (const [key, value] of stored[name]) shelf.set(key, value);
  });
  return kept[1][0];
}

function adopt(kept) {
  Object.assign(work, kept);
  // While this tab was reloading, another took over the store and shelved this one's work.
  const own = markBefore && kept?.replaced?.find(({ id }) => id === markBefore);
  if (own) {
    const others = kept.replaced.filter((one) => one !== own);
    const replaced = shelved({ ...kept, id: kept.mark }, kept.fits, others);
    Object.assign(work, wholeOf(own), { replaced, draft: null });
  }
  hasOwnWork = Boolean(own) || (Boolean(markBefore) && kept?.mark === markBefore);
  // The first release filed a series' fit without the names of its excluded tests.
  for (const series of kept?.fits ? [] : allSeries()) {
    const fit = fits.get(fitKey({ ...series, excluded: [] }));
    if (fit) fits.set(fitKey(series), fit);
  }
}

// If this tab has work of its own, the other's work can be brought back.
async function takeOver(opened) {
  const kept = await load(opened);
  if (!canUndo() && !hasOwnWork) adopt(kept);
  else if (kept) {
    const id = kept.mark ?? newId();
    const byId = new Map([...work.replaced, ...(kept.replaced ?? [])].map((one) => [one.id, one]));
    const others = [...byId.values()].filter((one) => ![id, work.id].includes(one.id));
    work.replaced = shelved({ ...kept, id }, kept.fits ?? [], others);
    if (kept.tests.length) notifyToo("This tab now keeps its work. The other tab's is under “Bring back”.");
  }
  [database, trouble] = [opened, null];
  // As when the user clears the site's data.
  opened.onclose = keep;
}

export async function restore() {
  try {
    const opening = indexedDB.open("bondfit", 1);
    opening.onupgradeneeded = () => STORES.forEach((name) => opening.result.createObjectStore(name));
    const opened = await outcome(opening);
    const alone = whenOnlyTab();
    if (await Promise.race([alone, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))])) await takeOver(opened);
    else {
      adopt(await load(opened));
      work.draft = null; // it is still being typed in the other tab
      trouble = OTHER_TAB;
      alone.then(() => takeOver(opened)).catch(() => (trouble = REFUSED)).then(() => announce("restored"));
    }
  } catch {
    trouble = REFUSED;
  }
  changes.addEventListener("change", keep);
  // Safari otherwise clears the storage after seven days without a visit.
  changes.addEventListener("edit", () => navigator.storage?.persist?.(), { once: true });
  document.addEventListener("draft", ({ detail }) => {
    work.draft = detail;
    keep();
  });
  addEventListener("beforeunload", (event) => trouble && work.tests.length && event.preventDefault());
}
