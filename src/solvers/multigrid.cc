#include "solvers/multigrid.h"

#include "fem/point_transfer.h"
#include "petsc/log.h"
#include "solvers/bottom.h"

namespace thermosl {
namespace {

/// A level with this many nodes has much the same largest eigenvalue as any finer one.
constexpr std::int64_t typical_nodes = 20000;
}  // namespace

Multigrid::Multigrid(const Equation& equation, const std::string& prefix)
    : equation_(equation),
      stretched_(equation.level().space.forest->mesh().aspect_ratio.has_clusters),
      bottom_(&equation.level()) {
  PetscInt degree = 0;
  PCMGCycleType cycle = PC_MG_CYCLE_V;
  reading_petsc_options([&] {
    check(PetscOptionsGetInt(nullptr, prefix.empty() ? nullptr : prefix.c_str(),
                             "-mg_levels_ksp_max_it", &degree, nullptr));
    check(PetscOptionsGetEnum(nullptr, prefix.empty() ? nullptr : prefix.c_str(),
                              "-pc_mg_cycle_type", PCMGCycleTypes,
                              reinterpret_cast<PetscEnum*>(&cycle), nullptr));
  });
  degree_ = static_cast<int>(degree);
  w_cycle_ = cycle == PC_MG_CYCLE_W;
  const int width = equation.jacobian().width;
  Bottom bottom = choose_bottom(equation.level(), width);
  for (; bottom_ != bottom.level; bottom_ = bottom_->coarser())
    grids_.push_back({bottom_, {}, nullptr});
  if (bottom.subspace) grids_.push_back({bottom_, {}, nullptr});
  coarse_solver_ = std::make_unique<CoarseSolver>(bottom_->space, width, prefix + "mg_coarse_",
                                                  std::move(bottom.subspace), bottom.factorised);
  bottom_right_side_.resize(std::size_t{1} * bottom_->space.owned() * width);
  bottom_solution_.resize(bottom_right_side_.size());
}

/// Where a point smoother is weaker, more steps of it cost less than more cycles do.
int Multigrid::degree_for(const Grid& grid) const {
  const Space& space = grid.level->space;
  const int usual = space.degree == 1 ? 2 : 3;
  if (space.dim == 3 && !space.forest->mesh().parent_corners.empty()) {
    // Flat tetrahedra leave the smoother eigenvalues that fall as their aspect ratio squared.
    constexpr double steps_for_aspect_ratio = 2.1, most_steps = 60;
    if (space.degree == 2 && grid.level == bottom_) {
      const double aspect_ratio = space.forest->mesh().aspect_ratio.median;
      return static_cast<int>(std::clamp(steps_for_aspect_ratio * aspect_ratio, 6.0, most_steps));
    }
    // The parts of a tetrahedron are skewed. A large factorisation just below is the dearest of
    // all.
    const bool above_factors =
        space.degree > 1 && grid.level->coarser() == bottom_ && grids_.back().level != bottom_;
    if (!above_factors && equation_.jacobian().width == 1) return 3;
    return above_factors ? 6 : grid.level == bottom_ ? 5 : usual + 1;
  }
  const double ratio = global_max(space.comm(), equation_.stiffness_ratio(grids_[0].coefficients));
  return usual + (ratio > 8) + (ratio > 40);
}

void Multigrid::update(bool smooth_coefficients) {
  const Event event("MultigridSetUp");
  if (grids_.empty()) return coarse_solver_->update(equation_.jacobian());
  const Grid* above = nullptr;
  auto lumped = equation_.lumped();
  const auto averaged = [&](const Level& level, auto tolerance) {
    if (above->level == &level) {
      const Forest& forest = *level.space.forest;
      return average(above->coefficients, *level.loop, Overlap(forest, forest), *level.loop,
                     tolerance);
    }
    return average(above->coefficients, *above->level->loop, above->level->from_coarser().overlap(),
                   *level.loop, tolerance);
  };
  for (Grid& grid : grids_) {
    grid.coefficients = {};
    grid.coefficients =
        above ? averaged(*grid.level, coefficient_tolerance) : equation_.coefficients();
    if (!grid.smoother) {
      const int degree = degree_ > 0 ? degree_ : degree_for(grid);
      grid.smoother = std::make_unique<Smoother>(
          equation_.on(grid.level->single(), grid.coefficients), degree, stretched_);
    }
    above = &grid;
    if (!lumped) continue;
    grid.smoother->op.lumped = *lumped;
    if (grid.level == bottom_) continue;
    const int width = grid.smoother->op.width;
    lumped->resize(std::size_t{1} * grid.level->coarser()->space.owned() * width);
    grid.level->from_coarser().restrict_to(grid.smoother->op.lumped.data(), lumped->data(), width);
    for (float& entry : *lumped) entry = std::max(entry, 0.0F);
  }
  if (const Submesh* patches = equation_.singular_patches(); patches && !smooth_coefficients)
    patch_solver_.emplace(equation_, *patches, grids_[0].coefficients);
  // Where the coefficients are smooth, a large level looks like the one below it.
  double below = 0;
  for (auto grid = grids_.rbegin(); grid != grids_.rend(); ++grid) {
    const Space& space = grid->level->space;
    const bool alike = smooth_coefficients && space.degree == 1 && below > 0 &&
                       grid->level->coarser()->space.global_size() > typical_nodes;
    grid->smoother->update(alike ? 1.01 * below : 0);
    below = grid->smoother->largest_eigenvalue;
  }
  bottom_coefficients_ = averaged(*bottom_, 0.0);
  if (!bottom_operator_.loop) bottom_operator_ = equation_.on(*bottom_->loop, bottom_coefficients_);
  if (lumped) bottom_operator_.lumped.assign(lumped->begin(), lumped->end());
  coarse_solver_->update(bottom_operator_);
  if (!in_double_) in_double_ = too_soft_for_single();
  if (many_ && can_release_pins()) release_pins();
  if (!*in_double_) return;
  above = grids_.data();
  finest_coefficients_ = averaged(*above->level, 0.0);
  if (!finest_operator_.loop)
    finest_operator_ = equation_.on(*above->level->loop, finest_coefficients_);
  finest_operator_.lumped.assign(above->smoother->op.lumped.begin(),
                                 above->smoother->op.lumped.end());
}

bool Multigrid::can_release_pins() const {
  const MPI_Comm comm = bottom_->space.comm();
  const auto count = global_sum(comm, std::ssize(Pins::of(grids_[0].smoother->op)));
  return count > 0 && count <= Pins::most && !*in_double_ && !stretched_ && !patch_solver_ &&
         count == global_sum(comm, std::ssize(Pins::of(bottom_operator_)));
}

/// Soft springs take their place at the bottom, which would else be singular.
void Multigrid::release_pins() {
  // Of the stiffness at that node. A firmer spring slows the cycle, and a softer one loses digits.
  constexpr double spring_fraction = 0.03;
  for (Grid& grid : grids_) {
    Pins::release(grid.smoother->op);
    grid.smoother->update(grid.smoother->largest_eigenvalue);
  }
  Smoother& finest = *grids_[0].smoother;
  // A point's stiffness falls with the size of its cells in 3D, and not in 2D.
  const double finer = std::pow(static_cast<double>(bottom_->space.global_size()) /
                                    static_cast<double>(grids_[0].level->space.global_size()),
                                1 - 2.0 / bottom_->space.dim);
  Pins::release(bottom_operator_);
  bottom_operator_.lumped = {};
  const Field diagonal = bottom_operator_.diagonal();
  bottom_operator_.lumped.assign(diagonal.size(), 0);
  for (const int pin : Pins::of(bottom_operator_))
    bottom_operator_.lumped[pin] = spring_fraction * finer * diagonal[pin];
  coarse_solver_->update(bottom_operator_);
  pins_.emplace(finest.op, [&](Array<float>& vector) {
    finest.r = vector;
    cycle(0);
    vector = finest.x;
  });
}

/// Whether the rounding of the softest motion to floats has a fraction of its energy that matters.
/// The motion is that under an even load, and each finer level has four times the fraction.
bool Multigrid::too_soft_for_single() const {
  constexpr double most_fraction = 1e-5, rounding = std::numeric_limits<float>::epsilon();
  const Field diagonal = bottom_operator_.diagonal();
  Field load = diagonal;
  bottom_operator_.zero_constrained(load.data());
  const Field motion = from_bottom(*bottom_, load);
  std::array<double, 2> energies{};
  for (std::size_t i = 0; i < load.size(); ++i) {
    energies[0] += diagonal[i] * motion[i] * motion[i];
    energies[1] += load[i] * motion[i];
  }
  sum_each(bottom_->space.comm(), energies);
  const double finer = static_cast<double>(grids_[0].level->space.global_size()) /
                       static_cast<double>(bottom_->space.global_size());
  return rounding * rounding * energies[0] * std::pow(finer, 2.0 / bottom_->space.dim) >
         most_fraction * energies[1];
}

CellLoop<double>::BatchKernel Multigrid::stand_in(double leeway) const {
  const Shortcut* shortcut = grids_.empty() ? nullptr : grids_[0].smoother->op.shortcut.get();
  // The coefficients are floats, and a slender body magnifies their rounding.
  if (!shortcut || !equation_.drift() || leeway < 1e-4 || in_double_ == true) return {};
  return [=, this](auto... arguments) {
    return shortcut->add(arguments..., equation_.drift(), static_cast<float>(leeway));
  };
}

std::string Multigrid::description() const {
  const auto size_of_level = [](const Space& space) {
    return text("degree %d, %d cells on %d ranks", space.degree, space.forest->global_size(),
                global_sum(space.comm(), static_cast<int>(space.cells() > 0)));
  };
  std::string lines;
  if (patch_solver_) {
    lines += text("    %d cells at singular patches: solved exactly, before and after the cycle\n",
                  equation_.singular_patches()->level().space.forest->global_size());
  }
  for (const Grid& grid : grids_) {
    lines += "    " + size_of_level(grid.level->space);
    if (grid.smoother) {
      lines += text(": Chebyshev-Jacobi%s of degree %d, largest eigenvalue %.3g",
                    stretched_ ? " by clusters" : "", grid.smoother->degree,
                    grid.smoother->largest_eigenvalue);
    }
    if (pins_ && &grid == grids_.data()) lines += ", with its pins released";
    if (corrects_twice(&grid - grids_.data())) lines += ", corrected twice";
    lines += "\n";
  }
  return lines + "    " + size_of_level(bottom_->space) + ": " + coarse_solver_->description() +
         (in_double_ == true ? ", corrected in double precision\n" : "\n");
}

}  // namespace thermosl
