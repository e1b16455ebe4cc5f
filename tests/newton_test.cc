// The parts of Newton's method, each on numbers alone.
#include <gtest/gtest.h>

#include "solvers/factorisation.h"
#include "solvers/forcing.h"
#include "solvers/overload.h"
#include "solvers/stress_search.h"
#include "solvers/verdict.h"

namespace thermosl {
namespace {

Progress with_residual(double residual, double limit_ratio = 0.5) {
  Progress now{};
  now.forces = 10, now.residual = residual, now.steps = 1;
  now.limit_ratio = now.stress_limit_ratio = limit_ratio;
  return now;
}

TEST(Forcing, SolvesALinearProblemAtOnceAndANonlinearOneLoosely) {
  EXPECT_DOUBLE_EQ((Forcing{1e-9, true}.rtol(with_residual(1))), 1e-9);
  const Forcing nonlinear{1e-9};
  EXPECT_GT(nonlinear.rtol(with_residual(1)), nonlinear.rtol(with_residual(1, 0.9)));
  EXPECT_GT(nonlinear.rtol(with_residual(1, 0.9)), nonlinear.rtol(with_residual(1, 0.9999)));
  EXPECT_LT(nonlinear.rtol(with_residual(1e-12)), 1);
}

TEST(StressSearch, FindsTheFootOfASteepSlope) {
  const auto slope = [](double t) { return std::tanh(200 * (t - 0.01)); };
  EXPECT_NEAR(StressSearch::share({slope(0), slope(1), 1}, slope), 0.01, 0.002);
  EXPECT_EQ(StressSearch::share({-1, -0.5, 1}, slope), 1);
}

TEST(Verdict, NeedsBalanceAFittingStressAndAStrainWithinTheLimit) {
  EXPECT_EQ(Verdict().judge(with_residual(1e-10), 1), Verdict::converged);
  EXPECT_EQ(Verdict().judge(with_residual(1e-6), 1), Verdict::going_on);
  EXPECT_EQ(Verdict().judge(with_residual(NAN), 1), Verdict::not_finite);
  Progress misfit = with_residual(0), beyond = misfit;
  misfit.mismatch = 1e-3, beyond.limit_ratio = 1.01;
  EXPECT_EQ(Verdict().judge(misfit, 1), Verdict::going_on);
  EXPECT_EQ(Verdict().judge(beyond, 1), Verdict::going_on);
}

TEST(Verdict, AsksIllConditionedEquationsForASmallStep) {
  Progress now = with_residual(1e-7);
  now.rounding = 1e-6;
  Verdict verdict, stalling;
  EXPECT_EQ(verdict.judge(now, 1e-3), Verdict::going_on);
  EXPECT_EQ(verdict.judge(now, 1e-10), Verdict::converged);
  for (int step = 0; step < 20; ++step) stalling.judge(now, 1e-3);
  EXPECT_EQ(stalling.judge(now, 1e-3), Verdict::stuck);
}

TEST(Verdict, GoesBeyondALooseToleranceUnlessThatIsAccepted) {
  EXPECT_EQ(Verdict{.rtol = 1e-2}.judge(with_residual(1e-3), 1), Verdict::going_on);
  EXPECT_EQ(Verdict{.rtol = 1e-2}.judge(with_residual(1e-8), 1), Verdict::converged);
  EXPECT_EQ((Verdict{.rtol = 1e-2, .rigour = Rigour::as_asked}.judge(with_residual(1e-3), 1)),
            Verdict::converged);
  EXPECT_EQ(Verdict().judge(with_residual(1e-12), 1, [] { return 50.0; }), Verdict::going_on);
}

TEST(Factorisation, CallsOnlyASingularMatrixSingular) {
  for (int code = -1; code > -100; --code)
    EXPECT_EQ(mumps_failure(code).find("singular") != std::string::npos, code == -6 || code == -10);
}

TEST(OverloadProof, NeedsABalancedStepAndAStrainBeyondTheLimit) {
  const StressEquation::Trial step{.step_overload = 1.5, .size = 1};
  Progress now = with_residual(1, 0.9);
  now.limit_ratio = 2;
  OverloadProof proof{.unbalanced = 0};
  proof.examine(step, now, 0.01, 1);
  EXPECT_TRUE(proof.suspected && !proof.holds(now));
  proof.examine(step, now, 1e-12, 1);
  EXPECT_TRUE(proof.holds(now));
  EXPECT_FALSE(proof.holds(with_residual(1, 0.9)));
}

}  // namespace

}  // namespace thermosl
