"""Exact fields as formulas for thermosl, and the quantities that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

Place = Sequence[float]
Limits = dict[str, float]

YOUNG, POISSON = 200.0, 0.27
SHEAR = YOUNG / (2 * (1 + POISSON))
SOLID = {"young": str(YOUNG), "poisson": str(POISSON)}


def value(formula: str, place: Place) -> float:
    """Only this folder's own formulas come here."""
    names = {**vars(math), **dict(zip("xyz", [*place, 0.0]))}
    return float(eval(formula.replace("^", "**"), {"__builtins__": {}}, names))


def options_of(points: dict[str, Place]) -> dict[str, str]:
    return {f"point_{name}": ",".join(map(str, place)) for name, place in points.items()}


def temperatures(formula: str, points: dict[str, Place]) -> Limits:
    return {f"points.{name}.temperature": value(formula, place) for name, place in points.items()}


def heat_fluxes(formula: str, conductivity: Place, points: dict[str, Place]) -> Limits:
    """By differences of fourth order, with one conductivity for each axis."""
    def slope(place: Place, axis: int, step: float = 3e-4) -> float:
        return sum(w * value(formula, [x + n * step * (d == axis) for d, x in enumerate(place)])
                   for n, w in ((-2, 1), (-1, -8), (1, 8), (2, -1))) / (12 * step)

    return {f"points.{name}.heat_flux.{axis}": -k * slope(place, axis)
            for name, place in points.items() for axis, k in enumerate(conductivity)}


def integral(formula: str, start: Place, end: Place) -> float:
    """Along a line, by the tanh-sinh rule, which allows a singularity at a start in the origin."""
    total, step = 0.0, 1 / 32
    for n in range(-160, 161):
        stretched = math.pi / 2 * math.sinh(n * step)
        share = 1 / (1 + math.exp(-2 * stretched))
        weight = step * math.pi / 4 * math.cosh(n * step) / math.cosh(stretched) ** 2
        total += weight * value(formula, [a + share * (b - a) for a, b in zip(start, end)])
    return total * math.dist(start, end)


@dataclass(frozen=True)
class Elastic:
    displacement: list[str]
    stress: dict[str, str]

    def held(self, group: str) -> dict[str, str]:
        return {f"bc_{group}_u{axis}": u for axis, u in zip("xyz", self.displacement)}

    def traction(self, normal: Place) -> list[str]:
        axes = "xyz"[:len(self.displacement)]
        return ["+".join(f"({n})*({self.stress[''.join(sorted(i + j))]})"
                         for j, n in zip(axes, normal) if n) for i in axes]

    def loaded(self, group: str, normal: Place) -> dict[str, str]:
        return {f"bc_{group}_traction_{axis}": t for axis, t in zip("xyz", self.traction(normal))}

    def at(self, points: dict[str, Place]) -> Limits:
        formulas = {f"displacement.{i}": u for i, u in enumerate(self.displacement)}
        formulas |= {f"stress.{name}": stress for name, stress in self.stress.items()}
        return {f"points.{name}.{key}": value(formula, place)
                for name, place in points.items() for key, formula in formulas.items()}


def from_potentials(phi: list[tuple[complex, float]], psi: list[tuple[complex, float]],
                    kappa: float = 3 - 4 * POISSON) -> Elastic:
    """By Kolosov and Muskhelishvili. Each potential is a sum of terms c z^m, given as (c, m), and
    is cut along the negative x axis."""
    def real(terms: list[tuple[complex, float, float]], factor: complex) -> str:
        """Of the sum of factor c r^m e^(i k angle)."""
        return "+".join(
            f"({abs(factor * c)!r})*hypot(x,y)^({m!r})*cos(({k!r})*atan2(y,x)"
            f"+({math.atan2((factor * c).imag, (factor * c).real)!r}))" for c, m, k in terms if c)

    moved = [(kappa * c, m, m) for c, m in phi] + [(-c.conjugate(), m, -m) for c, m in psi]
    moved += [(-m * c.conjugate(), m, 2 - m) for c, m in phi]
    mean = real([(2 * m * c, m - 1, m - 1) for c, m in phi], 1)
    shear = [(m * (m - 1) * c, m - 1, m - 3) for c, m in phi]
    shear += [(m * c, m - 1, m - 1) for c, m in psi]
    return Elastic([real(moved, 0.5 / SHEAR), real(moved, -0.5j / SHEAR)],
                   {"xx": f"{mean}+{real(shear, -1)}", "yy": f"{mean}+{real(shear, 1)}",
                    "xy": real(shear, -1j)})


def free_wedge(half_angle: float, terms: list[tuple[complex, float]],
               kappa: float = 3 - 4 * POISSON) -> Elastic:
    """Williams' field with free flanks at plus and minus `half_angle`. Each term of the first
    potential is real for a symmetric mode, or imaginary, and has one of that mode's exponents."""
    psi = [(-c.conjugate() * math.cos(2 * m * half_angle) - c * m * math.cos(2 * half_angle), m)
           for c, m in terms]
    return from_potentials(terms, psi, kappa)


def root(formula: str, low: float, high: float) -> float:
    """The x between `low` and `high` at which the formula changes sign."""
    for _ in range(60):
        middle = (low + high) / 2
        if value(formula, [middle]) * value(formula, [low]) > 0:
            low = middle
        else:
            high = middle
    return low
