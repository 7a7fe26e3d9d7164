// Requests to the service.

import { $, element } from "./dom.js";

const { document, sessionStorage } = globalThis;
const POLL_MS = 2000;
const NO_TOKEN = "The server needs its token. Press “Fit” to be asked again. You can still save your work.";
const UNANSWERED =
  "The server does not answer. Check that bondfit serve is running. Your work is still here, and you can save it.";

export function remembered(action) {
  try {
    return action();
  } catch {
    return null; // storage is switched off
  }
}

let token = remembered(() => sessionStorage.getItem("token")) ?? "";

const isUp = () => fetch("v1/health").then((response) => response.ok, () => false);
let watching = false;

async function announceItsReturn() {
  watching = true;
  do await new Promise((resolve) => setTimeout(resolve, POLL_MS)); while (!(await isUp()));
  watching = false;
  document.dispatchEvent(new CustomEvent("server-back", { detail: UNANSWERED }));
}

function unanswered() {
  if (!watching) announceItsReturn();
  return new Error(UNANSWERED);
}

async function askForToken() {
  const dialog = $("token-dialog");
  if (!dialog.open) {
    $("token-note").textContent = token ? "That token was not accepted. Type it again." : "";
    $("token").value = dialog.returnValue = "";
    dialog.showModal();
  }
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  if (dialog.returnValue !== "given") throw new Error(NO_TOKEN);
  token = $("token").value.replace(/[^ -~]/g, "");
  remembered(() => sessionStorage.setItem("token", token));
}

async function send(path, body, signal) {
  const borne = token;
  const headers = borne ? { Authorization: `Bearer ${borne}` } : {};
  const isJson = body && !(body instanceof FormData);
  if (isJson) headers["Content-Type"] = "application/json";
  const options = { method: body ? "POST" : "GET", headers, body: isJson ? JSON.stringify(body) : body, signal };
  const response = await fetch(`v1/${path}`, options).catch(() => {
    signal?.throwIfAborted();
    throw unanswered();
  });
  if (response.status === 401) {
    if (token === borne) await askForToken();
    return send(path, body, signal);
  }
  if (response.ok) return response;
  // A server that is being stopped fails whatever it has in hand.
  if (response.status >= 500 && !(await isUp())) throw unanswered();
  const problem = await response.json().catch(() => ({
    message: `bondfit failed on this input (status ${response.status}). The window of bondfit serve has the details.`,
  }));
  signal?.throwIfAborted();
  if (problem.stopping) throw unanswered();
  // These concern one input, and must not stop the others. All but 422 may pass on another try.
  const own = [413, 422, 500].includes(response.status);
  throw Object.assign(new Error(problem.message), own && { problem, mayPass: response.status !== 422 });
}

export async function ask(path, body, signal) {
  return (await send(path, body, signal)).json();
}

export function formOf(pairs) {
  const form = new FormData();
  for (const [name, value] of pairs) {
    const plain = value instanceof Blob || typeof value === "string";
    if ((value ?? "") !== "") form.append(name, plain ? value : JSON.stringify(value));
  }
  return form;
}

export function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name.replace(/[<>:"/\\|?*]/g, "_") });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// The server's name for the file comes after `stem`.
export async function download(path, body, stem) {
  const response = await send(path, body);
  save(await response.blob(), `${stem}_${response.headers.get("Content-Disposition").match(/"(.*)"/)[1]}`);
}
