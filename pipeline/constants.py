"""The constants that every stage shares."""

CAPACITOR = "C"
"""The name of one of a cell's capacitors among its parts."""

RESISTOR = "R"
"""The name of a cell's bleeding resistor, which heats others but has no temperature of its own."""

DAY_S = 86_400.0
YEAR_H = 8760.0
YEAR_S = YEAR_H * 3600

STANDSTILL_HZ = 0.05
"""A machine counts as standing still below this frequency."""

RUNAWAY_C = 1000.0
"""A temperature that only thermal runaway reaches."""
