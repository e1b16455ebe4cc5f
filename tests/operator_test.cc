// The matrix-free operators against their matrices, and the Jacobian against the residual.
#include <gtest/gtest.h>

#include "physics/solver.h"
#include "study/preflight.h"
#include "study/refinement.h"

namespace thermosl {
namespace {

/// A solved problem on the slit square or block.
class Solved {
 public:
  explicit Solved(const std::string& more)
      : problem_(make_problem(
            settings_in("-crack_segment 1.5,0.5,2,0.5 -dm_plex_box_lower 1,0 -dm_plex_box_upper "
                        "2,1 -conductivity 2+x -heat_source 1 -bc_bottom_temperature x "
                        "-bc_top_film_coefficient 3 -bc_top_ambient_temperature 1 -lambda 1+y -mu "
                        "1 -limit_a 0.7 -limit_beta 0.1 -expansion 0.05 "
                        "-reference_temperature 0 -bc_top_ux 0 -bc_top_uy 0.3 -bc_bottom_uy 0 "
                        "-study_levels 1",
                        "base"),
            more)),
        model_(PETSC_COMM_WORLD, problem_, warnings_),
        level_(checked_level(model_, first_forest(model_))),
        solution(model_, *level_, nullptr) {
    Seconds seconds;
    Solver(solution, seconds).solve(0);
  }

 private:
  static Problem make_problem(std::vector<Setting> settings, const std::string& more) {
    for (const Setting& setting : settings_in(more, "more")) settings.push_back(setting);
    return thermosl::make_problem(settings);
  }
  Warnings warnings_{PETSC_COMM_WORLD};
  Problem problem_;
  Model model_;
  std::unique_ptr<Level> level_;

 public:
  Solution solution;
};

/// A rough vector that does not depend on the partition, and is zero where the operator holds.
Field rough(const Operator<double>& op) {
  Field vector(op.size());
  for (std::size_t i = 0; i < vector.size(); ++i) {
    vector[i] = std::sin(dot(op.loop->space.position(i / op.width), {913, 377, 141}) +
                         static_cast<double>(i % op.width));
  }
  op.zero_held(vector.data());
  return vector;
}

Field image_of(const Operator<double>& op, const Field& x) {
  Field y(x.size(), 0);
  op.add(1, x.data(), y.data());
  op.zero_held(y.data());
  return y;
}

double relative_difference(const Field& a, const Field& b) {
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < a.size(); ++i)
    sums = {sums[0] + std::pow(a[i] - b[i], 2), sums[1] + b[i] * b[i]};
  sum_each(PETSC_COMM_WORLD, sums);
  return std::sqrt(sums[0] / sums[1]);
}

class Operators : public testing::TestWithParam<std::string> {};

TEST_P(Operators, ActAsTheirMatrices) {
  const Solved solved(GetParam());
  const Space& space = solved.solution.level.space;
  for (const auto* op :
       {&solved.solution.heat->jacobian(), &solved.solution.mechanics->jacobian()}) {
    const Handle<Mat> matrix = create_matrix(space.comm(), space, op->width);
    assemble(*op, matrix);
    Field x = rough(*op), y(x.size());
    check(MatMult(matrix, wrap(space, x, op->width), wrap(space, y, op->width)));
    EXPECT_LT(relative_difference(image_of(*op, x), y), 1e-13);

    // Hanging nodes make the matrix-free diagonal an approximation.
    if (space.forest->min_level() != space.forest->max_level()) continue;
    Field diagonal = op->diagonal();
    check(MatGetDiagonal(matrix, wrap(space, y, op->width)));
    op->zero_held(diagonal.data());
    op->zero_held(y.data());
    EXPECT_LT(relative_difference(diagonal, y), 1e-13);
  }
}

TEST_P(Operators, TheJacobianIsTheDerivativeOfTheForces) {
  Solved solved(GetParam());
  Mechanics& mechanics = *solved.solution.mechanics;
  const Field direction = rough(mechanics.jacobian()),
              expected = image_of(mechanics.jacobian(), direction);
  const Field none(direction.size(), 0);
  const double h = 1e-6;
  const auto forces_at = [&](double step) {
    Field u = solved.solution.displacement, forces(direction.size());
    for (std::size_t i = 0; i < direction.size(); ++i) u[i] += step * direction[i];
    // Steps at a fixed displacement bring the stress to the law's.
    for (int k = 0; k < 4; ++k) mechanics.take_step(u.data(), none.data(), 1, false);
    mechanics.residual(u.data(), forces.data());
    return forces;
  };
  Field difference = forces_at(h);
  const Field behind = forces_at(-h);
  for (std::size_t i = 0; i < behind.size(); ++i)
    difference[i] = (difference[i] - behind[i]) / (2 * h);
  EXPECT_LT(relative_difference(difference, expected), 1e-6);
}

const std::string block = "-dm_plex_box_lower 1,0,0 -dm_plex_box_upper 2,1,1 -bc_top_uz 0 ";

INSTANTIATE_TEST_SUITE_P(
    On, Operators,
    testing::Values("-dm_refine 3", "-dm_refine 2 -refine_tips 2 -coupling gradient",
                    "-dm_refine 1 -degree 2 -kinematics plane_stress -coupling stress",
                    "-dm_refine 1 -kinematics axisymmetric -conductivity_xy 0.5",
                    "-dm_refine 1 -refine_tips 1 -degree 3 -quadrature_points 5", "-degree 4",
                    block + "-dm_refine 1", block + "-degree 2 -refine_tips 1 -dm_refine 1"));

}  // namespace
}  // namespace thermosl
