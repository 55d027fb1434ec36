"""Parts that the console and the replay window share. They are given values, and know nothing of the engine."""
