"""Problems in time whose answers are known as series."""

import math
from collections.abc import Callable

from problem import Problem, box

TERMS = 400
UNIT = {"conductivity": "1", "heat_capacity": "1", "initial_temperature": "0"}


def solve(falling: Callable[[float], float], low: float, high: float) -> float:
    """Where a function changes from positive to negative."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low


def crest(value: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The time and the height of a function's one peak."""
    time = solve(lambda t: value(t * (1 + 1e-5)) - value(t * (1 - 1e-5)), low, high)
    return time, value(time)


def sudden_wall() -> Problem:
    """One face of a wall is put to 1 at once, and the other is insulated."""
    roots = [(n + 0.5) * math.pi for n in range(TERMS)]

    def theta(x: float, t: float) -> float:
        return 1 - sum(2 / r * math.sin(r * x) * math.exp(-r * r * t) for r in roots)

    def flux(x: float, t: float) -> float:
        return sum(2 * math.cos(r * x) * math.exp(-r * r * t) for r in roots)

    options = box("0,0", "1,0.25", "4,1") | UNIT | {
        "bc_left_temperature": "1", "ts_max_time": "0.3", "point_a": "0.5,0", "point_b": "0.87,0.1"}
    time, peak = crest(lambda t: flux(0.5, t), 0.01, 0.3)
    limits = {"points.a.temperature": theta(0.5, 0.3), "points.b.temperature": theta(0.87, 0.3),
              "heat_flows.left": flux(0, 0.3) / 4, "peaks.points.a.heat_flux.0.max": peak,
              "peaks.points.a.heat_flux.0.time_of_max": time,
              "heat_stored": (1 - sum(2 / r ** 2 * math.exp(-r * r * 0.3) for r in roots)) / 4}
    return Problem(options, limits, ["peaks.points.a.heat_flux.0.max", "points.b.temperature"])


def cooled_bar() -> Problem:
    """A quarter of a square bar, cooled by a film: the product of two walls' solutions."""
    roots = [solve(lambda r: 3 - r * math.tan(r), n * math.pi, (n + 0.5) * math.pi)
             for n in range(TERMS)]

    def wall(x: float, t: float) -> float:
        return sum(4 * math.sin(r) / (2 * r + math.sin(2 * r)) * math.cos(r * x)
                   * math.exp(-r * r * t) for r in roots)

    options = box("0,0", "1,1", "2,2") | UNIT | {
        "initial_temperature": "1", "ts_max_time": "0.15", "point_a": "0.3,0.8", "point_b": "1,1"}
    for side in ("right", "top"):
        options |= {f"bc_{side}_film_coefficient": "3", f"bc_{side}_ambient_temperature": "0"}
    limits = {"points.a.temperature": wall(0.3, 0.15) * wall(0.8, 0.15),
              "points.b.temperature": wall(1, 0.15) ** 2,
              "extremes.temperature.max": wall(0, 0.15) ** 2}
    return Problem(options, limits, ["points.a.temperature"])


def flashed_plate() -> Problem:
    """A pulse of heat on a plate that cannot stretch or bend, whose stress follows theta."""
    def steadily(x: float, t: float) -> float:
        return t + x * x / 2 - x + 1 / 3 - sum(
            2 / r ** 2 * math.cos(r * x) * math.exp(-r * r * t)
            for r in (n * math.pi for n in range(1, TERMS)))

    def theta(x: float, t: float) -> float:
        return steadily(x, t) - steadily(x, t - 0.05)

    options = box("0,0", "1,0.25", "4,1") | UNIT | {
        "bc_left_heat_flux": "t<0.05", "ts_max_time": "0.2", "young": "0.7", "poisson": "0.3",
        "expansion": "1", "reference_temperature": "0", "bc_top_uy": "0", "bc_bottom_uy": "0",
        "bc_right_ux": "0", "point_a": "0.25,0", "point_b": "0,0"}
    time, peak = crest(lambda t: theta(0.25, t), 0.051, 0.2)
    surface = 2 * math.sqrt(0.05 / math.pi)
    limits = {"peaks.points.a.temperature.max": peak, "peaks.points.b.temperature.max": surface,
              "peaks.points.a.temperature.time_of_max": time, "peaks.points.a.stress.yy.min": -peak,
              "points.a.stress.yy": -theta(0.25, 0.2)}
    return Problem(options, limits, ["peaks.points.a.stress.yy.min"], doubt=1e-9)


def damped_wave() -> Problem:
    """A mode of a square whose heat flux lags."""
    rate = math.sqrt(2 * math.pi ** 2 / 0.2 - 6.25)

    def mode(t: float) -> float:
        return math.exp(-2.5 * t) * (math.cos(rate * t) + 2.5 / rate * math.sin(rate * t))

    options = box("0,0", "1,1", "2,2") | UNIT | {
        "relaxation_time": "0.2", "initial_temperature": "cos(pi*x)*cos(pi*y)",
        "ts_max_time": "0.45", "ts_rtol": "1e-3", "point_a": "0,0", "point_b": "0.3,0.15"}
    share = math.cos(0.3 * math.pi) * math.cos(0.15 * math.pi)
    limits = {"points.a.temperature": mode(0.45), "points.b.temperature": share * mode(0.45),
              "peaks.points.a.temperature.min": mode(math.pi / rate),
              "peaks.points.a.temperature.time_of_min": math.pi / rate}
    return Problem(options, limits, ["peaks.points.a.temperature.min"])


TRANSIENTS = [sudden_wall, cooled_bar, flashed_plate, damped_wave]
