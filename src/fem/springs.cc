#include "fem/springs.h"

namespace thermosl {

Springs::Springs(const Space& on, std::vector<Spring> springs, bool apart, int field_width)
    : space(on),
      all(std::move(springs)),
      joins_cells(apart),
      components(field_width),
      stiffness(all.size()) {
  const std::int64_t first = space.offsets()[rank_of(space.comm())];
  const auto is_owned = [&](std::int64_t node) {
    return node >= first && node < first + space.owned();
  };
  for (const Spring& spring : all) {
    for (const auto& term : spring.terms) {
      if (!is_owned(term.first)) ghosts_.push_back(term.first);
    }
  }
  std::sort(ghosts_.begin(), ghosts_.end());
  ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  for (const Spring& spring : all) {
    for (const auto& [node, weight] : spring.terms)
      nodes_.push_back(static_cast<int>(
          is_owned(node)
              ? node - first
              : ~(std::lower_bound(ghosts_.begin(), ghosts_.end(), node) - ghosts_.begin())));
  }
  halo_ = Halo(space.comm(), space.offsets(), ghosts_);
}

}  // namespace thermosl
