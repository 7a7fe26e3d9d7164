// What the views ask of the server. An answer is filed under the request itself, and a view makes its request anew from
// the work whenever it is drawn. So a view has either the answer for the work as it is now, or none.

import { ask } from "./api.js";
import { reworded } from "./controls.js";
import { attempt } from "./notice.js";
import { announce, changes, newId } from "./work.js";

const { document } = globalThis;

const MOST_KEPT = 40;
const filed = new Map();
const ids = new WeakMap();

// A fit is long, and is never altered. Its copies share its band, which so stands for all its numbers.
function shortened(_key, part) {
  if (!part?.band) return part;
  if (!ids.has(part.band)) ids.set(part.band, newId());
  return [ids.get(part.band), part.file, part.series];
}

export const requestKey = (path, body) => JSON.stringify([path, body], shortened);

async function fetchAnswer(key, path, body) {
  try {
    filed.set(key, { value: await ask(path, body) });
  } catch (error) {
    filed.set(key, { problem: reworded(error.message), mayPass: !error.problem || error.mayPass });
    if (!error.problem) throw error;
  } finally {
    announce();
  }
}

// It has a `value`, or a `problem`, or neither while it is on its way.
export function answerTo(path, body) {
  const key = requestKey(path, body);
  const answer = filed.get(key) ?? {};
  if (!filed.delete(key)) attempt(() => fetchAnswer(key, path, body));
  filed.set(key, answer);
  if (filed.size > MOST_KEPT) filed.delete(filed.keys().next().value);
  return answer;
}

// Dims the part of the page that shows an answer while the next is on its way, and hides it if there is none.
export function showStanding(part, { value, problem }) {
  part.classList.toggle("awaiting", !value && !problem);
  part.classList.toggle("unanswered", Boolean(problem));
}

export function askAgain() {
  for (const [key, answer] of filed) if (answer.mayPass) filed.delete(key);
  announce();
}

document.addEventListener("server-back", askAgain);
changes.addEventListener("edit", askAgain);
