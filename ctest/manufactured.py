"""The sources and boundary values that make chosen fields solve the equations of docs/model.md."""

from dataclasses import dataclass

from formula import d, x

SIDES = [("left", "right"), ("bottom", "top"), ("back", "front")]


def words(options):
    return [word for name, value in options.items() for word in (f"-{name}", str(value))]


def heat(theta, conductivity, dim=2, axisymmetric=False, natural=True):
    """`conductivity` maps "xx", "xy" and so on to formulas. With `natural`, the right side has a
    flux and the top convects."""
    def k(i, j):
        return conductivity.get("".join(sorted("xyz"[i] + "xyz"[j])), 0)

    inflow = [sum(k(i, j) * d(theta, j) for j in range(dim)) for i in range(dim)]
    source = -sum(d(inflow[i], i) for i in range(dim))
    if axisymmetric:
        source -= inflow[0] * x ** -1
    options = {f"conductivity_{name}": value for name, value in conductivity.items()}
    options |= {"heat_source": source, "exact_temperature": theta}
    options |= {f"bc_{side}_temperature": theta for pair in SIDES[:dim] for side in pair}
    if natural:
        del options["bc_right_temperature"], options["bc_top_temperature"]
        options |= {"bc_right_heat_flux": inflow[0], "bc_top_film_coefficient": 2 + x,
                    "bc_top_ambient_temperature": theta + inflow[1] * (2 + x) ** -1}
    return options


@dataclass
class Solid:
    coupling: str = "strain"
    kinematics: str = "plane_strain"
    a: float = 1
    beta: float = 0.4
    lame: object = 1.5
    mu: object = 1
    expansion: object = 0.1

    @property
    def alpha(self):
        return self.expansion * (3 * self.lame + 2 * self.mu)

    def hooke(self, u, theta, thinning):
        """E[e] and r^2, where e is the strain that the law sees."""
        u = [*u, 0][:3]
        e = [[0.5 * (d(u[i], j) + d(u[j], i)) for j in range(3)] for i in range(3)]
        if self.kinematics == "axisymmetric":
            e[2][2] = u[0] * x ** -1
        for i in range(3):
            e[i][i] -= self.expansion * theta if self.coupling == "strain" else 0
        if self.kinematics == "plane_stress":
            free = -self.lame * (self.lame + 2 * self.mu) ** -1 * (e[0][0] + e[1][1])
            e[2][2] = free if thinning is None else thinning
        trace = e[0][0] + e[1][1] + e[2][2]
        squares = sum((1 + (i != j)) * e[i][j] ** 2 for i in range(3) for j in range(i, 3))
        return ([[2 * self.mu * e[i][j] + (i == j) * self.lame * trace for j in range(3)]
                 for i in range(3)], 2 * self.mu * squares + self.lame * trace ** 2)

    def options(self, u, theta=0, natural=True, thinning=None):
        """With `natural`, the right side and the top carry tractions. Plane stress under the
        stress coupling has no closed form for strain zz. So that is chosen, as `thinning`, and
        the temperature is the one that makes stress zz vanish."""
        hooke, r2 = self.hooke(u, theta, thinning)
        a, dim = self.a, len(u)
        room = 1 - self.beta ** a * r2 ** (a / 2)
        psi = room ** (-1 / a)
        psi_by_r2 = 0.5 * self.beta ** a * room ** (-1 / a - 1) * (a == 2 or r2 ** (a / 2 - 1))
        options = {"lambda": self.lame, "mu": self.mu, "limit_a": a, "limit_beta": self.beta}
        if dim == 2:
            options["kinematics"] = self.kinematics
        if thinning is not None:
            theta = options["temperature"] = psi * hooke[2][2] * self.alpha ** -1
        if theta != 0:
            options |= {"coupling": self.coupling, "expansion": self.expansion,
                        "reference_temperature": 0}
        pressure = self.alpha * theta if self.coupling == "stress" else 0

        for i, axis in enumerate("xyz"[:dim]):
            divergence = sum(d(hooke[i][j], j) for j in range(dim))
            if self.kinematics == "axisymmetric":
                divergence += (hooke[i][0] - (i == 0) * hooke[2][2]) * x ** -1
            force = d(pressure, i) - psi * divergence
            force -= psi_by_r2 * sum(hooke[i][j] * d(r2, j) for j in range(dim))
            if self.coupling == "gradient":
                force += self.alpha * d(theta, i)
            options |= {f"body_force_{axis}": force, f"exact_u{axis}": u[i]}
            for j, (low, high) in enumerate(SIDES[:dim]):
                options[f"bc_{low}_u{axis}"] = u[i]
                if natural and j < 2:
                    options[f"bc_{high}_traction_{axis}"] = psi * hooke[i][j] - (i == j) * pressure
                else:
                    options[f"bc_{high}_u{axis}"] = u[i]
        return options
