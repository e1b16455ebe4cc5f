#include "fem/hierarchy.h"

#include "fem/quadratic_space.h"

namespace thermosl {
namespace {

/// With fewer cells than this, a rank spends longer on messages than on work.
constexpr std::int64_t least_cells_per_rank = 500;

}  // namespace

Level::Level(Space its_space, int order, bool axisymmetric)
    : space(std::move(its_space)), loop(make_loop(space, order, axisymmetric, &folded)) {}

void Level::add_coarser(int least_level) {
  auto forest = space.forest;
  int degree = (space.degree + 1) / 2;
  const bool can_merge = forest->max_level() > least_level;
  if (space.degree == 1 && !can_merge) return;
  const bool is_flat = has_flat_tetrahedra(forest->mesh());
  if (space.degree == 1 ||
      (space.degree == 2 && can_merge && (is_flat || forest->mesh().aspect_ratio.may_lock))) {
    auto merged = std::make_shared<Forest>(forest->coarsened(least_level, least_cells_per_rank));
    const bool is_coarser = merged->global_size() < forest->global_size();
    if (space.degree == 1 && !is_coarser) return;
    // Degree two is kept while its levels get much cheaper, or down to quadratic tetrahedra.
    if (space.degree == 1 || (is_flat && is_coarser) ||
        2 * merged->global_size() <= forest->global_size()) {
      forest = std::move(merged);
      degree = space.degree;
    }
  }
  coarser_ = std::make_unique<Level>(forest, degree, degree + 1, loop->axisymmetric);
  transfer_ = std::make_unique<Transfer>(coarser_->space, space);
  coarser_->add_coarser(least_level);
}

void Level::drop_coarser() {
  single_.reset();
  transfer_.reset();
  coarser_.reset();
}

const CellLoop<float>& Level::single() const {
  if (!single_) single_ = single_precision(*loop);
  return *single_;
}

}  // namespace thermosl
