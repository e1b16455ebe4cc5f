#include "study/extrapolation.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace thermosl {
namespace {

Estimate estimate_of(int levels, const std::function<double(double)>& of_size) {
  Sequence sequence;
  sequence.noise = 1e-12;
  for (int level = 0; level < levels; ++level) {
    sequence.sizes.push_back(std::ldexp(0.25, -level));
    sequence.values.push_back(of_size(sequence.sizes.back()));
  }
  return extrapolate(sequence);
}

TEST(Extrapolation, FindsTheLimitAndRateOfAPower) {
  const Estimate estimate = estimate_of(5, [](double h) { return 3 + std::pow(h, 1.5); });
  ASSERT_EQ(estimate.kind, Estimate::converges);
  EXPECT_NEAR(estimate.value, 3, 1e-12);
  EXPECT_NEAR(estimate.rate.value_or(0), 1.5, 1e-9);
}

TEST(Extrapolation, CoversAnErrorThatChangesSign) {
  for (int levels = 3; levels < 9; ++levels) {
    const Estimate estimate =
        estimate_of(levels, [](double h) { return 1 + h * std::cos(2 * std::log2(h)); });
    EXPECT_TRUE(estimate.kind == Estimate::undetermined ||
                std::abs(estimate.value - 1) <= estimate.uncertainty)
        << levels;
  }
}

TEST(Extrapolation, GivesNoValueForAPowerOrALogarithmThatGrows) {
  const Estimate root = estimate_of(4, [](double h) { return 2 - 1 / std::sqrt(h) * 3; });
  EXPECT_EQ(root.kind, Estimate::diverges);
  EXPECT_NEAR(root.rate.value_or(0), -0.5, 1e-9);
  EXPECT_EQ(estimate_of(5, [](double h) { return std::log(h); }).kind, Estimate::diverges);
}

TEST(Extrapolation, SaysSoWhenLevelsAreTooFewOrErratic) {
  EXPECT_EQ(estimate_of(2, [](double h) { return h; }).kind, Estimate::undetermined);
  EXPECT_EQ(estimate_of(6, [](double h) { return 5 + std::cos(3 * std::log2(h)); }).kind,
            Estimate::undetermined);
}

}  // namespace
}  // namespace thermosl
