// What the server says of itself: its release, models and limits.

import { ask } from "./api.js";
import { work } from "./work.js";

export const served = { version: null, models: [], limits: { upload_bytes: Infinity, workers: 2 } };

export async function askTheServer() {
  Object.assign(served, await ask("models"));
}

// Whether a fit comes from another release, or from other weights than the chosen model's.
export function isOfAnotherMake(fit) {
  const model = served.models.find(({ id }) => id === work.options.model) ?? served.models[0];
  if (!fit?.law || !model) return false;
  if (fit.from_peaks) return fit.bondfit !== served.version;
  // Today every good, refined fit of a curve names its doubt. One that does not has the earlier, narrower intervals.
  if (fit.status === "good" && fit.options.refine !== false && !fit.key_points?.length && !fit.doubt) return true;
  const [, owner, network, weights] = fit.model.match(/^(.*) \((\S+) (\w+)\)$/) ?? [];
  const own = model.weights[network];
  return fit.bondfit !== served.version || (own ? !own.startsWith(weights) : Boolean(owner) && owner !== "shipped");
}
