#include "fem/basis.h"

#include <petscdt.h>

#include "petsc/check.h"

namespace thermosl {
namespace {

/// Makes points on the unit interval mirror each other to the last bit.
void symmetrise(std::vector<double>& points) {
  for (std::size_t i = 0, j = points.size() - 1; i <= j && j < points.size(); ++i, --j) {
    points[j] = i == j ? 0.5 : (points[j] + 1 - points[i]) / 2;
    points[i] = 1 - points[j];
  }
}

}  // namespace

Quadrature gauss(int count) {
  Quadrature rule{std::vector<double>(count), std::vector<double>(count)};
  check(PetscDTGaussQuadrature(count, 0, 1, rule.points.data(), rule.weights.data()));
  symmetrise(rule.points);
  return rule;
}

Quadrature lobatto(int degree) {
  Quadrature rule{std::vector<double>(degree + 1), std::vector<double>(degree + 1)};
  check(PetscDTGaussLobattoLegendreQuadrature(degree + 1, PETSCGAUSSLOBATTOLEGENDRE_VIA_NEWTON,
                                              rule.points.data(), rule.weights.data()));
  for (double& point : rule.points) point = (point + 1) / 2;
  for (double& weight : rule.weights) weight /= 2;
  symmetrise(rule.points);
  return rule;
}

std::vector<double> lobatto_points(int degree) { return lobatto(degree).points; }

std::vector<double> lagrange(const std::vector<double>& nodes, const std::vector<double>& places,
                             bool derivative) {
  std::vector<double> rows;
  rows.reserve(nodes.size() * places.size());
  for (const double x : places) {
    for (const double own : nodes) {
      double value = 1, slope = 0;
      for (const double other : nodes) {
        if (other == own) continue;
        slope = (slope * (x - other) + value) / (own - other);
        value *= (x - other) / (own - other);
      }
      rows.push_back(derivative ? slope : value);
    }
  }
  return rows;
}

}  // namespace thermosl
