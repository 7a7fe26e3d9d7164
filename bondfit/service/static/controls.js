// Messages in the page's words. Controls and messages both take their names from the server's description.
import { CHOICES, LABELS, PHRASES, QUANTITIES } from "./described.js";

export { CHOICES, LABELS, QUANTITIES };
export const textOf = (key, value) => CHOICES[key]?.find(([own]) => own === value)?.[1];
export const named = (keys) => keys.map((key) => `“${LABELS[key] ?? key}”`).join(", ");

// Text in quotes is the user's own, such as a column's heading.
const NAMES =
  /(?<!\w)'[^']*'|(\b[Gg]ive |\b[Tt]ry )?(?<![\w-])--([a-z][a-z-]*)( [\w-]+)?|(?<![\w./\\-])[a-z]+(?:_[a-z0-9]+)+(?![\w-]|\.\w)/g;

// A library's message, with the page's controls in place of flags and keys.
export function reworded(message) {
  const phrased = PHRASES.reduce((text, [phrase, ours]) => text.replace(new RegExp(phrase, "g"), ours), message);
  return phrased.replace(NAMES, (whole, verb = "", flag, next = "") => {
    const key = flag?.replaceAll("-", "_") ?? whole;
    if (!Object.hasOwn(LABELS, key)) return Object.hasOwn(QUANTITIES, key) ? `“${QUANTITIES[key][0]}”` : whole;
    const value = textOf(key, next.trim());
    if (!value) return `${verb}“${LABELS[key]}”${next}`;
    return verb
      ? `${/^[A-Z]/.test(verb) ? "Set" : "set"} “${LABELS[key]}” to “${value}”`
      : `“${LABELS[key]}” to “${value}”`;
  });
}
