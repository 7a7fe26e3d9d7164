// Controls for what is chosen in a view, such as the joint to predict. These choices are part of the work.

import { LABELS } from "./controls.js";
import { RANGES } from "./described.js";
import { choice, typedInput, typedNumber } from "./dom.js";
import { attempt } from "./notice.js";
import { edit, filled, work } from "./work.js";

export const setView = (key, value) => edit({ views: filled({ ...work.views, [key]: value }) });

// Null for an empty text.
export function numberFor(key, text) {
  const [value, label] = [typedNumber(text, LABELS[key]), LABELS[key]];
  const { type, exclusiveMinimum = -Infinity, minimum = -Infinity, maximum = Infinity } = RANGES[key] ?? {};
  if (value === null) return null;
  if (value <= exclusiveMinimum) throw new Error(`“${label}” must be above ${exclusiveMinimum}, not ${value}.`);
  if (value < minimum) throw new Error(`“${label}” must be at least ${minimum}, not ${value}.`);
  if (value > maximum) throw new Error(`“${label}” must be at most ${maximum}, not ${value}.`);
  if (type === "integer" && !Number.isInteger(value)) throw new Error(`“${label}” must be a whole number.`);
  return value;
}

export const viewNumber = (key, properties) =>
  typedInput({ inputMode: "decimal", ...properties }, (text) => attempt(() => setView(key, numberFor(key, text))));

export const viewChoice = (key, properties) => choice(properties, (value) => setView(key, value));
