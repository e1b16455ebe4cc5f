// Moving data between a forest and a finer one whose partition differs.
#pragma once

#include "mesh/forest.h"

namespace thermosl {

/// The cover is the run of coarse cells that hold this rank's fine cells. Each fine cell is a
/// coarse cell or a child of one.
class Overlap {
 public:
  /// Collective.
  Overlap(const Forest& coarse, const Forest& fine);

  [[nodiscard]] int cover_size() const { return static_cast<int>(first_fine_.size()) - 1; }
  /// The fine cells in a cover cell are those from first_fine(i) up to first_fine(i + 1).
  [[nodiscard]] int first_fine(int cover) const { return first_fine_[cover]; }
  /// Whether a cover cell is split in the fine forest.
  [[nodiscard]] bool split(int cover) const { return split_[cover]; }

  /// Whether the cover is this rank's coarse cells, and no other rank's cover has any of them.
  /// The rank may then do without `fetch` and `collect`.
  [[nodiscard]] bool in_place() const;
  /// Collective. From `width` numbers for each local coarse cell to those for each cover cell.
  template <class T>
  [[nodiscard]] Array<T> fetch(const T* coarse, int width) const {
    Array<T> cover(std::size_t{1} * cover_size() * width);
    move(sends_, coarse, receives_, cover.data(), width * sizeof(T));
    return cover;
  }
  /// Collective. The reverse of fetch. It sums where several ranks cover one cell.
  [[nodiscard]] Array<float> collect(const Array<float>& cover, int width) const;

 private:
  struct Run {
    int rank, first, count;
  };
  void move(const std::vector<Run>& sends, const void* from, const std::vector<Run>& receives,
            void* to, std::size_t item_bytes) const;

  MPI_Comm comm_;
  int coarse_size_;
  std::vector<Run> sends_, receives_;
  std::vector<int> first_fine_;
  std::vector<bool> split_;
};

}  // namespace thermosl
