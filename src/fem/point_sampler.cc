#include "fem/point_sampler.h"

#include "fem/cell_sampler.h"

namespace thermosl {

PointSampler::PointSampler(const Space& space, std::span<const TreePoint> places)
    : forest_(space.forest), comm_(space.comm()), degree_(space.degree), size_(places.size()) {
  std::vector<double> cell_counts(size_);
  for (std::size_t i = 0; i < size_; ++i) {
    for (const auto& [cell, reference] : space.forest->cells_at(places[i])) {
      ++cell_counts[i];
      const std::vector<double> weights = slot_weights(space, cell, {space, reference});
      for (int slot = 0; slot < space.slots; ++slot) {
        if (weights[slot] != 0)
          terms_.push_back({i, static_cast<std::size_t>(space.nodes(cell)[slot]), weights[slot]});
      }
    }
  }
  sum_each(comm_, cell_counts);
  for (Term& term : terms_) term.weight /= cell_counts[term.place];
}

std::vector<Vector3> PointSampler::values(const Field& field, int width, int first) const {
  std::vector<Vector3> sums(size_);
  if (sums.empty()) return sums;
  for (const auto& [place, node, weight] : terms_) {
    for (int c = 0; c < width; ++c) sums[place][first + c] += weight * field[node * width + c];
  }
  sum_each(comm_, {sums[0].data(), 3 * size_});
  return sums;
}

}  // namespace thermosl
