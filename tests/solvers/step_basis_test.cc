// The initial guesses of a history of linear solves, and the forecast of CG's error.
#include "solvers/step_basis.h"

#include <gtest/gtest.h>

#include "../solved.h"
#include "solvers/error_forecast.h"

namespace thermosl {
namespace {

/// A wave of its own for each number.
Field wave(const Operator<double>& op, int number) {
  Field vector(op.size());
  for (std::size_t i = 0; i < vector.size(); ++i) {
    vector[i] = std::sin((1 + number) * dot(op.loop->space.position(i / op.width), {9, 4, 1}) +
                         static_cast<double>(i % op.width));
  }
  op.zero_constrained(vector.data());
  return vector;
}

/// Gives the basis a step as a solve would. Returns the relative error of its guess.
double take(StepBasis& basis, const Operator<double>& op, const Field& step) {
  Field guess(step.size(), 0);
  if (!basis.empty()) basis.project(image_of(op, step).data(), guess.data());
  const double error = relative_difference(guess, step);
  for (std::size_t i = 0; i < step.size(); ++i) guess[i] -= step[i];
  basis.add(std::move(guess));
  return error;
}

TEST(StepBasis, SpansTheLastStepsHoweverManyCameBefore) {
  const Solved solved("-dm_refine 3");
  const Operator<double>& op = solved.solution.mechanics->jacobian();
  StepBasis basis(op);
  const int kept = StepBasis::kept_steps;
  for (int step = 0; step < 40; ++step) {
    EXPECT_GT(take(basis, op, wave(op, step)), 0.1);
    if (step % 7 == 0) basis.forget_products();
    if (step < kept) continue;
    Field sum = wave(op, step), guess(sum.size());
    const Field oldest = wave(op, step + 1 - kept);
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] -= 3 * oldest[i];
    basis.project(image_of(op, sum).data(), guess.data());
    EXPECT_LT(relative_difference(guess, sum), 1e-10) << "after step " << step;
  }
}

TEST(StepBasis, DropsAVectorThatItHasOrThatIsZero) {
  const Solved solved("-dm_refine 2");
  const Operator<double>& op = solved.solution.mechanics->jacobian();
  StepBasis basis(op);
  for (const Field& vector : {wave(op, 0), wave(op, 0), Field(op.size(), 0), wave(op, 1)})
    basis.add(vector);
  EXPECT_LT(take(basis, op, wave(op, 1)), 1e-12);
  EXPECT_LT(take(basis, op, wave(op, 0)), 1e-12);
}

TEST(ErrorForecast, ExtrapolatesByTheSlowerOfTwoRates) {
  ErrorForecast forecast;
  for (int solve = 0; solve < 2; ++solve) {
    EXPECT_EQ(forecast.after_iteration(0, 5), 1);
    forecast.add_preconditioned(2);
    EXPECT_GT(forecast.after_iteration(1, 0.005), 1);  // one rate alone is not trusted
    forecast.add_preconditioned(0.2);
    EXPECT_DOUBLE_EQ(forecast.after_iteration(2, 0.00005), 0.01);
    forecast.add_preconditioned(0.02);
    EXPECT_DOUBLE_EQ(forecast.after_iteration(3, 0.000025), 0.005);
  }
}

}  // namespace
}  // namespace thermosl
