// The load of a test that is only a peak. It is typed in the unit in which the table shows all peaks.

import { forceUnit, typedInput, typedNumber } from "./dom.js";
import { attempt } from "./notice.js";
import { peakOf } from "./status.js";
import { checkOf, editTest, work } from "./work.js";

// Its name, and its size in N.
export const peakUnit = () => forceUnit(work.tests.map((test) => peakOf(test) ?? 0));

function setPeak(name, text) {
  const load = typedNumber(text, "Peak");
  if (!(load > 0)) throw new Error("A peak must be above 0. To leave the test out, untick it.");
  editTest(name, ({ peak }) => ({ peak: { ...peak, load_n: load * peakUnit()[1], bond_stress_mpa: null } }));
}

// `nameOf` gives the test's name at the time of typing.
export function peakInput(properties, nameOf) {
  const input = typedInput({ inputMode: "decimal", ...properties }, (text) => attempt(() => setPeak(nameOf(), text)));
  input.showPeak = (test, newtons) => {
    input.show(peakOf(test) && Number((peakOf(test) / newtons).toPrecision(5)));
    input.ariaInvalid = String(Boolean(checkOf(test)?.keys.includes("peak")));
  };
  return input;
}
