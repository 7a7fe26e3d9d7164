"""The sentence that goes with every published, characteristic or design capacity."""

ADVICE = "These figures inform an engineer's judgement. They do not replace a code check."
