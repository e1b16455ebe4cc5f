// The fit along a front, and K from the crack's opening.
#include <gtest/gtest.h>

#include "../solved.h"
#include "fracture/front_fit.h"
#include "fracture/front_opening.h"

namespace thermosl {
namespace {

/// What a straight front of length 1 with 201 nodes releases where J is this function. Only the
/// first rank has any.
FrontForces forces_of(const std::function<double(double)>& release_rate) {
  constexpr int intervals = 200;
  FrontForces forces;
  for (int i = 0; i <= intervals && rank_of(PETSC_COMM_WORLD) == 0; ++i) {
    const double s = 1.0 * i / intervals, area = (i % intervals == 0 ? 0.5 : 1) / intervals;
    forces.nodes.push_back({s, {1, 1, 1}, {1, 0, 0}, {area * release_rate(s)}});
    forces.growth.push_back({s, s, area});
  }
  return forces;
}

const std::vector<double> four_spans{0, 0.2, 0.5, 0.8, 1};

TEST(FrontFit, ReproducesAParabolaUpToTheEnds) {
  const auto parabola = [](double s) { return 2 + s - 3 * s * s; };
  const FrontFit fit(PETSC_COMM_WORLD, forces_of(parabola), four_spans, false, 3, {false, false});
  for (const double s : {0.0, 0.1, 0.5, 0.97, 1.0}) EXPECT_NEAR(fit(s)[0][0], parabola(s), 1e-10);
}

TEST(FrontFit, IgnoresAForceCoupleAtAnEnd) {
  FrontForces forces = forces_of([](double) { return 1; });
  if (!forces.nodes.empty()) {
    // The force of a twentieth of the front moves from the second node to the first.
    forces.nodes[0].force[0] += 0.05;
    forces.nodes[1].force[0] -= 0.05;
  }
  const FrontFit fit(PETSC_COMM_WORLD, forces, four_spans, false, 3, {false, false});
  EXPECT_NEAR(fit(0)[0][0], 1, 0.005);
}

TEST(FrontOpening, GivesTheKOfAnEdgeCrackAndShowsAWrongOne) {
  // Half of a strip between two rollers, with an edge crack of half its width.
  const Solved strip("",
                     "-dm_plex_box_upper 1,2,0.5 -dm_plex_box_faces 2,4,1 -degree 2 "
                     "-crack_segment 0,0,0.5,0 -crack_symmetry bottom -dm_refine 1 -refine_tips 3 "
                     "-young 1 -poisson 0.3 -bc_back_uz 0 -bc_front_uz 0 -point_pin 1,0,0 "
                     "-bc_pin_ux 0 -bc_top_traction_y 1 -solver multigrid -study_levels 1");
  const double handbook = 2.826 * std::sqrt(std::numbers::pi * 0.5);  // Tada's, for a / W = 0.5
  const Model& model = strip.solution.model;
  const CrackFront front = find_crack_fronts(model, Surroundings(model)).at(0);
  const std::vector fields(front.curve.stations.size(),
                           NearTipFields(Moduli{{0.3 / 0.52, 1 / 2.6}}));
  const auto difference_from = [&](double K) {
    const std::vector<FrontSample> samples{{front.curve.place_of({0.5, 0, 0.2}, 0), {K, 0, 0}}};
    const OpeningGauge gauge(front, strip.solution.level.space, samples);
    return gauge.largest_difference(strip.solution.displacement, fields, samples).size / handbook;
  };
  // The run warns from 10% on, and relies on the opening being good to half of that.
  EXPECT_LT(difference_from(handbook), 0.05);
  EXPECT_NEAR(difference_from(1.2 * handbook), 0.2, 0.05);
}

}  // namespace
}  // namespace thermosl
