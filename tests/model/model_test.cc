// Boundaries, supports, probes and the damage length, against closed forms.
#include <gtest/gtest.h>

#include "../unsolved.h"

namespace thermosl {
namespace {

/// A rectangle of 2 by 3, which still needs supports.
const std::string elastic_rectangle =
    "-dm_plex_box_upper 2,3 -dm_plex_box_faces 4,3 -young 200 -poisson 0.25 ";
const std::string rectangle_on_rollers = elastic_rectangle + "-bc_left_ux 0 -bc_bottom_uy 0 ";

const Boundary& boundary_named(const Model& model, std::string_view name) {
  return *std::ranges::find(model.boundaries, name, &Boundary::name);
}

std::string input_error_of(const std::string& options) {
  try {
    const ModelOf accepted(options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(Boundary, SpreadsAForceOverItsLengthAndTheThickness) {
  const ModelOf plate(rectangle_on_rollers +
                      "-kinematics plane_stress -thickness 0.5 -bc_right_force_x 6");
  const Boundary& right = boundary_named(plate.model, "right");
  EXPECT_NEAR(right.extent, 3, 1e-13);
  EXPECT_NEAR(right.force()[0], 12, 1e-13);
}

TEST(Boundary, AddsAPressureAgainstTheNormalToATraction) {
  const ModelOf plate(rectangle_on_rollers + "-bc_top_pressure 2*x -bc_top_traction_x 5");
  const Vector3 traction = boundary_named(plate.model, "top").traction({1.5, 3, 0}, {0, 1, 0});
  EXPECT_NEAR(traction[0], 5, 1e-14);
  EXPECT_NEAR(traction[1], -3, 1e-14);
}

TEST(Supports, ImposeTheirFormulasAndLeaveTheRestAlone) {
  const Unsolved plate(rectangle_on_rollers + "-bc_right_ux 0.1*y");
  Field u(2 * plate.space.local(), 7);
  Supports(plate.model, plate.space, plate.model.displacement, nullptr).impose(u);
  for (std::size_t node = 0; node < plate.space.local(); ++node) {
    const Vector3 x = plate.space.position(node);
    EXPECT_NEAR(u[2 * node], x[0] < 0.01 ? 0 : x[0] > 1.99 ? 0.1 * x[1] : 7, 1e-14);
    EXPECT_EQ(u[2 * node + 1], x[1] < 0.01 ? 0 : 7);
  }
}

TEST(Supports, ImposeTheMeanWhereTwoDisagreeAndWarnOfIt) {
  const Unsolved plate("-conductivity 1 -bc_left_temperature 1 -bc_bottom_temperature 4");
  Warnings warnings = plate.warnings.draft();
  Field temperature(plate.space.local(), 0);
  Supports(plate.model, plate.space, Components::of_temperature(), &warnings).impose(temperature);
  double at_corner = 0;
  for (int node = 0; node < plate.space.owned(); ++node) {
    if (length(plate.space.position(node)) < 1e-9) at_corner = temperature[node];
  }
  EXPECT_EQ(global_sum(PETSC_COMM_WORLD, at_corner), 2.5);
  EXPECT_TRUE(warnings.kinds().contains("conflicting_conditions"));
}

TEST(Supports, SumTheResidualOverTheUnknownsThatEachConstrains) {
  const Unsolved plate(rectangle_on_rollers + "-degree 1");
  const Field ones(2 * plate.space.local(), 1);
  const auto reactions =
      Supports(plate.model, plate.space, plate.model.displacement, nullptr).reactions(ones.data());
  // The left side has four nodes, and the bottom has five.
  EXPECT_NEAR(length(reactions.at("left") - Vector3(4, 0, 0)), 0, 1e-14);
  EXPECT_NEAR(length(reactions.at("bottom") - Vector3(0, 5, 0)), 0, 1e-14);
}

TEST(NodeConstraints, GiveTheDisplacementThatSatisfiesTwoObliqueRollers) {
  const Vector3 first(1, 0, 0);
  const Vector3 second(0.6, 0.8, 0);
  NodeConstraints constraints;
  constraints.add({.direction = first});
  constraints.add({.direction = second});
  // u . first = 1 and u . second = 3.
  EXPECT_NEAR(length(constraints.solve(first + 3 * second) - Vector3(1, 3, 0)), 0, 1e-14);
}

TEST(NodeConstraints, TakeNearlyParallelRollersAsOne) {
  NodeConstraints constraints;
  constraints.add({.direction = {1, 0, 0}});
  constraints.add({.direction = unit({1, 0.01, 0})});
  EXPECT_EQ(constraints.basis().size(), 1U);
}

TEST(Model, RefusesSupportsThatLeaveARigidMotionFree) {
  const auto says = [](const std::string& supports, const char* phrase) {
    return input_error_of(elastic_rectangle + supports).find(phrase) != std::string::npos;
  };
  EXPECT_TRUE(says("-bc_left_ux 0", "free to move along y"));
  EXPECT_TRUE(says("-bc_bottom_ux 0 -bc_left_uy 0", "free to rotate"));
  EXPECT_EQ(input_error_of(rectangle_on_rollers), "");
}

TEST(Model, SamplesALineEvenly) {
  const ModelOf plate(rectangle_on_rollers + "-line_diagonal 0,0,1.5,2 -samples_per_line 6");
  const std::vector<Probe>& samples = plate.model.curves.at("diagonal").samples;
  ASSERT_EQ(samples.size(), 6U);
  for (int k = 0; k < 6; ++k) {
    EXPECT_NEAR(samples[k].distance, 0.5 * k, 1e-14);
    EXPECT_NEAR(length(samples[k].x - Vector3(0.3 * k, 0.4 * k, 0)), 0, 1e-14);
  }
}

TEST(Model, TakesTheDamageLengthFromTheStrengthOfABar) {
  const auto length_for = [](const std::string& name) {
    const ModelOf bar(rectangle_on_rollers + "-toughness 0.03 -strength 4 -damage_model " + name);
    return bar.model.damage_length(0);
  };
  const double irwin_length = 200 * 0.03 / (4 * 4);  // E G_c / strength^2
  EXPECT_NEAR(length_for("at1"), 3.0 / 8 * irwin_length, 1e-12);
  EXPECT_NEAR(length_for("at2"), 27.0 / 256 * irwin_length, 1e-9);
}

}  // namespace
}  // namespace thermosl
