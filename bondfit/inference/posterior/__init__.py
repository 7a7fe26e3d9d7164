"""The one distribution over a law and its set-up, and the networks that give it."""
