// Polynomials and quadrature on the unit interval.
#pragma once

#include <vector>

namespace thermosl {

struct Quadrature {
  std::vector<double> points, weights;
};

Quadrature gauss(int count);

/// The nodes of a cell of this degree along one direction: the Gauss-Lobatto points.
std::vector<double> lobatto_points(int degree);

/// The rule that those nodes make.
Quadrature lobatto(int degree);

/// The Lagrange polynomials through `nodes`, or their derivatives: a row for each of `places`.
std::vector<double> lagrange(const std::vector<double>& nodes, const std::vector<double>& places,
                             bool derivative = false);

}  // namespace thermosl
