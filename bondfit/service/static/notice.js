// The one place for messages that belong to no test.

import { reworded } from "./controls.js";
import { $ } from "./dom.js";
import { changes } from "./work.js";

const { document } = globalThis;

export function notify(message, look = "note") {
  $("notice").hidden = !message;
  $("notice").className = look;
  $("notice-text").textContent = message;
}

// Below what is already said.
export function notifyToo(message) {
  const said = $("notice-text").textContent;
  if (!said.includes(message)) notify(`${said}\n${message}`.trim(), said ? $("notice").className : "note");
}

// A message speaks of the work as it was, so an edit ends it. Whatever is to be said of an edit comes after it.
changes.addEventListener("edit", () => notify(""));

// A remark has also served once the user looks elsewhere.
export const dismissNote = () => $("notice").className === "note" && notify("");

export function withdraw(message) {
  notify($("notice-text").textContent.replace(message, "").trim(), $("notice").className);
}

let running = 0;

export async function attempt(action) {
  running += 1;
  document.body.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    notify(reworded(error.message), "poor");
  } finally {
    running -= 1;
    if (!running) document.body.ariaBusy = "false";
  }
}
