// Building the page's elements. Text only ever goes in as text, never as markup.

const { document } = globalThis;

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

export function button(text, onclick, ariaLabel = null) {
  return element("button", { type: "button", onclick, ariaLabel }, text);
}

// A choice that stays in sight, and that a click takes back.
export const chip = (text, remove, ariaLabel) =>
  Object.assign(button(`${text} ×`, remove, ariaLabel), { className: "chip" });

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// A cell is text, an element or a list of them.
export function fillTable(table, headings, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, ...[cell].flat())));
  table.replaceChildren(row("th", headings), ...rows.map((cells) => row("td", cells)));
}

export function fillList(list, texts) {
  list.replaceChildren(...texts.map((text) => element("li", {}, text)));
}

const drawnWith = new Map();

// Draws only when one of the inputs is new, so that focus and zoom outlast the answers that keep arriving.
export function whenChanged(name, inputs, draw) {
  const before = drawnWith.get(name);
  if (before?.length === inputs.length && inputs.every((input, place) => input === before[place])) return;
  drawnWith.set(name, inputs);
  draw();
}

const nameOf = (input) => input.id || input.ariaLabel;

// Finishes what was being typed when the page was left.
export function enterDraft({ field, text }) {
  const input = [...document.querySelectorAll("input")].find((one) => nameOf(one) === field);
  if (input) Object.assign(input, { value: text }).onchange();
}

// An input whose value the page may set at any time, except while someone is typing in it.
export function typedInput(properties, commit) {
  const input = element("input", { autocomplete: "off", spellcheck: false, ...properties });
  let [typing, committed] = [false, ""];
  const setTyping = (now) => {
    if (!now && !typing) return;
    typing = now;
    document.dispatchEvent(new CustomEvent("draft", { detail: now && { field: nameOf(input), text: input.value } }));
  };
  input.isTyping = () => typing;
  input.oninput = () => setTyping(true);
  input.onblur = () => setTyping(false);
  // The browser's own undo reaches back into other cells.
  input.onbeforeinput = (event) => !event.inputType.startsWith("history");
  input.onchange = () => {
    const text = input.value.trim();
    input.revert(); // so that a refused text does not stand for the value that still acts
    commit(text);
  };
  input.show = (value) => {
    committed = String(value ?? "");
    if (!typing && input.value !== committed) input.value = committed;
  };
  input.revert = () => {
    setTyping(false);
    input.value = committed;
  };
  input.addEventListener("keydown", (event) => event.key === "Escape" && input.revert());
  return input;
}

// Options are [value, text]. A value that is not among them is added, so that no choice is ever hidden.
export function choice(properties, commit) {
  const select = element("select", { ...properties, onchange: () => commit(select.value) });
  let listed = "";
  select.show = (value, options) => {
    const chosen = String(value ?? "");
    const all = options.some(([key]) => key === chosen) ? options : [...options, [chosen, chosen]];
    if (listed !== JSON.stringify(all)) {
      select.replaceChildren(...all.map(([key, text]) => element("option", { value: key }, text)));
    }
    listed = JSON.stringify(all);
    select.value = chosen;
  };
  return select;
}

export function labelled(text, control) {
  return element("label", { htmlFor: control.id }, element("span", {}, text), control);
}

export function folded(title, ...children) {
  return element("details", {}, element("summary", {}, title), element("div", { className: "fields" }, ...children));
}

export function shown(value, digits = 4) {
  if (value === null || value === undefined) return "";
  const text = value.toPrecision(digits);
  return value === 0 || text.includes("e+") ? String(Number(text)) : text;
}

// With a further digit where the ends would otherwise look alike.
export const spanShown = ([low, high]) =>
  [low, high].map((end) => shown(end, high - low < 0.02 * high ? 4 : 3)).join(" to ");

// Whether an interval has a width. That of a held value has none, but for rounding.
export const isSpan = (interval) => Boolean(interval) && interval[1] - interval[0] > 1e-6 * Math.abs(interval[1]);

// A table's cell: a figure with its 90 % interval, if it has one.
export function withInterval(text, interval) {
  const span = isSpan(interval) ? ` ${spanShown(interval)}` : "";
  return [text, element("small", { className: "interval", title: "90 % interval" }, span)];
}

export const percent = (share, decimals = 1) => `${(100 * share).toFixed(decimals)}\u00a0%`;
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);

// Loads of these sizes read best in this unit: its name, and its size in N.
export const forceUnit = (loads) => (largest(loads) >= 2000 ? ["kN", 1000] : ["N", 1]);

const EITHER_MARK = /^-?[1-9]\d{0,2}[.,]\d{3}$/;

// The number that a text spells, or else the text. A decimal comma counts, except where it could also group thousands.
export function numberOrText(text) {
  const bare = text.replace(/\s/g, "").replace("−", "-");
  if ((EITHER_MARK.test(bare) && bare.includes(",")) || !/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?$/i.test(bare)) {
    return text.trim();
  }
  return Number(bare.replace(",", "."));
}

// A spreadsheet has one decimal mark. Where some of its cells show which, this gives what rewrites any cell plainly.
export function plainNumbers(cells) {
  const clear = cells.map((cell) => cell.trim()).filter((cell) => !EITHER_MARK.test(cell));
  const marks = new Set(clear.flatMap((cell) => cell.match(/^-?\d*([.,])\d+$/)?.[1] ?? []));
  if (marks.size !== 1) return (cell) => cell;
  const [mark, grouping] = marks.has(",") ? [",", "."] : [".", ","];
  const whole = new RegExp(`^-?([1-9]\\d{0,2}([${grouping}]\\d{3})+|\\d+)([${mark}]\\d+)?$`);
  return (cell) => (whole.test(cell.trim()) ? cell.replaceAll(grouping, "").replace(mark, ".") : cell);
}

// Null for an empty text.
export function typedNumber(text, label) {
  const value = numberOrText(text);
  if (typeof value === "number" || !value) return value === "" ? null : value;
  throw new Error(`${label}: "${text}" is not a clear number. Write it without a unit or a thousands separator.`);
}
