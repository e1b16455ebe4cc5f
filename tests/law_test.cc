// Every law in the list is held to its own definition.
#include <gtest/gtest.h>

#include "fem/basis.h"
#include "fem/point_table.h"
#include "material/law_names.h"
#include "material/laws.h"

namespace thermosl {
namespace {

using Tensor = Symmetric<3, double>;
const Elasticity<3, double> hooke{1.3, 0.7};
const Tensor some_strain{{0.3, -0.1, 0.2, 0.15, -0.05, 0.1}};
const Tensor some_change{{-0.2, 0.5, 0.1, 0.3, 0.2, -0.4}};
constexpr double beta = 0.4;

double size_of_strain(const Tensor& strain) {
  return std::sqrt(contract(strain, hooke.apply(strain)));
}
double length_of(const Tensor& a) { return std::sqrt(contract(a, a)); }
Tensor stress_of(const Law& law, const Tensor& strain) {
  return law.at_strain(size_of_strain(strain)) * hooke.apply(strain);
}

/// Calls test(law, strain) for every law, for several exponents and limit ratios.
template <class Test>
void for_each_case(std::initializer_list<double> ratios, const Test& test) {
  for (std::size_t index = 0; index < law_names().size(); ++index) {
    for (const double a : {0.1, 0.25, 0.5, 0.7, 1.0, 2.0, 3.0}) {
      for (const double ratio : ratios) {
        SCOPED_TRACE(testing::Message()
                     << law_names()[index] << ", a = " << a << ", ratio " << ratio);
        test(Law(index, a, beta), ratio / (beta * size_of_strain(some_strain)) * some_strain);
      }
    }
  }
}

TEST(Law, TheInverseUndoesTheLaw) {
  for_each_case({1e-6, 0.3, 0.9, 0.9999}, [](const Law& law, const Tensor& strain) {
    const Tensor back = respond(law, hooke, stress_of(law, strain), 0.0).strain;
    EXPECT_LT(length_of(back - strain), 1e-12 * length_of(strain));
  });
}

TEST(Law, TheTangentIsTheDerivativeOfTheStress) {
  for_each_case({0.05, 0.5, 0.95}, [](const Law& law, const Tensor& strain) {
    const double h = 1e-7;
    const Tensor difference =
        0.5 / h *
        (stress_of(law, strain + h * some_change) - stress_of(law, strain - h * some_change));
    const Tensor tangent =
        respond(law, hooke, stress_of(law, strain), 0.0).tangent.apply(some_change);
    EXPECT_LT(length_of(tangent - difference), 1e-6 * length_of(tangent));
  });
}

TEST(Law, TheTangentAtZeroStrainIsTheDerivativeThere) {
  for_each_case({0}, [](const Law& law, const Tensor& zero) {
    const double h = 1e-90;  // the law leaves its tangent like h^a
    const Tensor tangent = respond(law, hooke, zero, 0.0).tangent.apply(some_change);
    EXPECT_LT(length_of(tangent - 1 / h * stress_of(law, h * some_change)),
              1e-7 * length_of(tangent));
  });
}

TEST(Law, TheEnergyIsTheWorkOfTheStress) {
  const Quadrature rule = gauss(12);
  for_each_case({0.01, 0.3, 0.7, 0.95, 0.9999}, [&](const Law& law, const Tensor& strain) {
    // On intervals that halve towards both ends, where the integrand is not smooth.
    const double r = size_of_strain(strain);
    double work = 0;
    for (int k = 2; k < 48; ++k) {
      const double width = std::ldexp(r, -k);
      for (std::size_t i = 0; i < rule.points.size(); ++i) {
        const double offset = width * (1 + rule.points[i]);
        for (const double t : {offset, r - offset})
          work += width * rule.weights[i] * t * law.at_strain(t);
      }
    }
    EXPECT_NEAR(law.energy(r * law.at_strain(r)), work, 1e-8 * work);
  });
}

TEST(Law, ABatchGivesWhatEachNumberGives) {
  for_each_case({0.02, 0.9}, [](const Law& law, const Tensor& strain) {
    Lanes<double> s(0.0);
    const int lanes = Lanes<double>::size;
    for (int l = 0; l < lanes; ++l)
      lane(s, l) = (l + 1) * size_of_strain(strain) * law.at_strain(size_of_strain(strain));
    for (int l = 0; l < lanes; ++l) {
      EXPECT_NEAR(lane(law.at_stress(s).psi, l) / law.at_stress(lane(s, l)).psi, 1, 1e-12);
      EXPECT_NEAR(lane(law.energy(s), l) / law.energy(lane(s, l)), 1, 1e-11);
    }
  });
}

TEST(Power, ABatchIsAsExactAsTheLibrary) {
  for (const double exponent : {0.01, 0.3, 0.7, 1 / 0.7, 1 / 0.3, 11.9}) {
    const Power power(exponent);
    EXPECT_EQ(lane(power(Lanes<double>(0.0)), 0), 0);
    for (int k = -3000; k < 3000; ++k) {
      const double x = std::exp(0.0137 * k);
      EXPECT_NEAR(lane(power(Lanes<double>(x)), 1) / std::pow(x, exponent), 1, 1e-15) << x;
    }
  }
}

TEST(StrainLimiting, HasTheClosedFormsOfExponentsOneAndTwo) {
  const double r = 2, ratio = beta * r;
  EXPECT_NEAR(StrainLimiting(1, beta).energy(r / (1 - ratio)),
              (-ratio - std::log(1 - ratio)) / (beta * beta), 1e-12);
  const double root = std::sqrt(1 - ratio * ratio);
  EXPECT_NEAR(StrainLimiting(2, beta).energy(r / root), (1 - root) / (beta * beta), 1e-12);
}

}  // namespace
}  // namespace thermosl
