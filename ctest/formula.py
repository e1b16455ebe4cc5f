"""Formulas in x, y and z that print as the program reads them, and know their derivatives."""


class Formula:
    """`scale * text`, where `rule(axis)` gives the derivative of `text`."""

    def __init__(self, text, rule, scale=1):
        self.text, self.rule, self.scale = text, rule, scale

    def __str__(self):
        return self.text if self.scale == 1 else f"{self.scale:.14g}*{self.text}"

    def __add__(self, other):
        if other == 0:
            return self
        if isinstance(other, Formula) and other.text == self.text:
            return Formula(self.text, self.rule) * (self.scale + other.scale)
        return Formula(f"({self}+{other})".replace("+-", "-"), lambda i: d(self, i) + d(other, i))

    def __mul__(self, other):
        if not isinstance(other, Formula):
            return Formula(self.text, self.rule, self.scale * other) if other else 0
        a, b = Formula(self.text, self.rule), Formula(other.text, other.rule)
        return Formula(f"{a}*{b}", lambda i: d(a, i) * b + a * d(b, i), self.scale * other.scale)

    def __pow__(self, n):
        if n == 1:
            return self
        return Formula(f"({self})^({n})", lambda i: n * self ** (n - 1) * d(self, i))

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return other + -1 * self

    def __neg__(self):
        return -1 * self

    __radd__ = __add__
    __rmul__ = __mul__


def d(f, axis):
    """The derivative of a formula or a number along axis 0, 1 or 2."""
    return f.scale * f.rule(axis) if isinstance(f, Formula) else 0


def sin(f):
    return Formula(f"sin({f})", lambda i: cos(f) * d(f, i))


def cos(f):
    return Formula(f"cos({f})", lambda i: -sin(f) * d(f, i))


x, y, z = (Formula(name, lambda i, axis=axis: int(i == axis)) for axis, name in enumerate("xyz"))
