// A mesh with all the coarser ones below it: first in degree, then in size. A thin body keeps
// degree two while its cells are merged.
#pragma once

#include <optional>

#include "fem/geometry.h"
#include "fem/transfer.h"

namespace thermosl {

/// One space with its loops, and the chain of coarser ones. Constructing one is collective.
class Level {
 public:
  Level(Space its_space, int order, bool axisymmetric);
  Level(const std::shared_ptr<const Forest>& forest, int degree, int order, bool axisymmetric)
      : Level(Space(forest, degree), order, axisymmetric) {}

  /// Collective. Adds the levels below this one. No cell is merged beyond `least_level`.
  void add_coarser(int least_level);
  void drop_coarser();

  const Space space;
  std::optional<Vector3> folded;  ///< where a local cell has no positive volume
  const std::unique_ptr<const CellLoop<double>> loop;

  [[nodiscard]] const CellLoop<float>& single() const;
  [[nodiscard]] const Level* coarser() const { return coarser_.get(); }
  [[nodiscard]] const Transfer& from_coarser() const { return *transfer_; }
  /// How many levels lie below this one.
  [[nodiscard]] int depth() const { return coarser_ ? coarser_->depth() + 1 : 0; }

 private:
  mutable std::unique_ptr<const CellLoop<float>> single_;
  std::unique_ptr<Level> coarser_;
  std::unique_ptr<Transfer> transfer_;
};

}  // namespace thermosl
