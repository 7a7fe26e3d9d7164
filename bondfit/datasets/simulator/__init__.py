"""The one simulator of laboratories. `generate`, `train`, `retrain` and `plan` all draw their tests from it."""
