# Un subframes beyond the standard: an FDD pattern that repeats every 10 ms, not every 8.

backhaul:
  pattern:
    period: 10
    ack: {5: [4], 6: [4], 0: [4], 1: [4]}   # Each Un uplink subframe, and how far back it acknowledges.
  # Or, by name:
  # pattern: {preset: fdd-10ms-4}
