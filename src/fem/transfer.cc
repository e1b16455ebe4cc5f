#include "fem/transfer.h"

#include "fem/cell_sampler.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

using Row = std::vector<std::pair<int, double>>;

/// The weight of each coarse slot at a place in a fine cell. `child` is -1 for an unsplit cell.
Row row_at(const Space& coarse, int hanging, int child, Vector3 place) {
  for (int d = 0; d < coarse.dim && child >= 0; ++d) place[d] = (place[d] + (child >> d & 1)) / 2;
  auto weights = shape_values(coarse.dim, coarse.node_places, place);
  if (hanging) coarse.constrain(hanging, weights.data(), 1, Space::Way::transposed);
  Row row;
  for (int slot = 0; slot < coarse.slots; ++slot) {
    if (std::abs(weights[slot]) > 1e-14) row.emplace_back(slot, weights[slot]);
  }
  return row;
}

template <class Work>
void with_width(int width, const Work& work) {
  if (width == 1) return work(std::integral_constant<std::size_t, 1>());
  if (width == 2) return work(std::integral_constant<std::size_t, 2>());
  work(std::integral_constant<std::size_t, 3>());
}

}  // namespace

Transfer::Transfer(const Space& coarse, const Space& fine)
    : coarse_(coarse), fine_(fine), overlap_(*coarse.forest, *fine.forest) {
  const Event event("TransferSetUp");
  // For each cover cell: its nodes, and then its hanging code.
  const std::size_t width = coarse.slots + 1;
  Array<std::int64_t> cover(coarse.cells() * width);
  for (int c = 0; c < coarse.cells(); ++c) {
    for (int s = 0; s < coarse.slots; ++s) cover[c * width + s] = coarse.global(coarse.nodes(c)[s]);
    cover[c * width + coarse.slots] = coarse.hanging(c);
  }
  cover = overlap_.fetch(cover.data(), static_cast<int>(width));
  const std::int64_t first = coarse.offsets()[rank_of(coarse.comm())];
  const auto is_owned = [&](std::int64_t node) {
    return node >= first && node < first + coarse.owned();
  };
  for (int i = 0; i < overlap_.cover_size(); ++i) {
    for (const auto node : std::span(&cover[i * width], coarse.slots)) {
      if (!is_owned(node)) ghosts_.push_back(node);
    }
  }
  std::sort(ghosts_.begin(), ghosts_.end());
  ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  halo_ = Halo(coarse.comm(), coarse.offsets(), ghosts_);

  struct Source {
    int cover, cell, slot;
  };
  Array<Source> sources(fine.owned());
  for (int i = 0; i < overlap_.cover_size(); ++i) {
    for (int c = overlap_.first_fine(i); c < overlap_.first_fine(i + 1); ++c) {
      for (int slot = 0; slot < fine.slots; ++slot) {
        if (const int node = fine.nodes(c)[slot]; node < fine.owned()) sources[node] = {i, c, slot};
      }
    }
  }
  std::vector<Row> usual(9 * fine.slots);  // by child and slot, where nothing hangs
  row_start_.reserve(fine.owned() + 1);
  row_start_.push_back(0);
  const auto expected =
      static_cast<std::size_t>(fine.owned() * std::pow(1.05 + coarse.degree / 2.0, fine.dim));
  columns_.reserve(expected);
  weights_.reserve(expected);
  for (const auto& [i, c, slot] : sources) {
    const int child = overlap_.split(i) ? fine.forest->cells()[c].child_number() : -1;
    const int hanging = static_cast<int>(cover[i * width + coarse.slots]);
    Row unusual;
    Row& row = hanging || fine.hanging(c) ? unusual : usual[(child + 1) * fine.slots + slot];
    if (row.empty()) row = row_at(coarse, hanging, child, fine.slot_place(c, slot));
    for (const auto& [coarse_slot, weight] : row) {
      const std::int64_t node = cover[i * width + coarse_slot];
      columns_.push_back(static_cast<int>(
          is_owned(node)
              ? node - first
              : coarse.owned() +
                    (std::lower_bound(ghosts_.begin(), ghosts_.end(), node) - ghosts_.begin())));
      weights_.push_back(weight);
    }
    row_start_.push_back(static_cast<std::uint32_t>(columns_.size()));
  }
}

template <class T>
void Transfer::prolong(const T* coarse, T* fine, int components) const {
  Array<T> ghosts(ghosts_.size() * components);
  halo_.start_fill(coarse, ghosts.data(), components);
  halo_.finish();
  with_width(components, [&, owned = coarse_.owned()](auto width) {
    for (std::size_t row = 0, rows = fine_.owned(); row < rows; ++row) {
      std::array<T, width> sum{};
      for (auto k = row_start_[row]; k < row_start_[row + 1]; ++k) {
        const int column = columns_[k];
        const T* from =
            column < owned ? coarse + column * width : &ghosts[(column - owned) * width];
        for (std::size_t c = 0; c < width; ++c) sum[c] += static_cast<T>(weights_[k]) * from[c];
      }
      std::copy_n(sum.data(), width(), fine + row * width);
    }
  });
}

template void Transfer::prolong(const float*, float*, int) const;

Field Transfer::prolong(const Field& coarse, int width) const {
  Field fine(fine_.local() * width);
  prolong(coarse.data(), fine.data(), width);
  fine_.halo().fill(fine.data(), width);
  return fine;
}

void Transfer::restrict_to(const float* fine, float* coarse, int components) const {
  Array<float> ghosts(ghosts_.size() * components, 0);
  std::fill_n(coarse, std::size_t{1} * coarse_.owned() * components, 0);
  with_width(components, [&, owned = coarse_.owned()](auto width) {
    for (std::size_t row = 0, rows = fine_.owned(); row < rows; ++row) {
      std::array<float, width> value;
      std::copy_n(fine + row * width, width(), value.data());
      for (auto k = row_start_[row]; k < row_start_[row + 1]; ++k) {
        const int column = columns_[k];
        float* to = column < owned ? coarse + column * width : &ghosts[(column - owned) * width];
        for (std::size_t c = 0; c < width; ++c) to[c] += static_cast<float>(weights_[k]) * value[c];
      }
    }
  });
  halo_.start_collect(ghosts.data(), components);
  halo_.finish_collect(coarse, components);
}

Handle<Mat> Transfer::matrix(int width) const {
  std::vector<PetscInt> lengths(std::size_t{1} * fine_.owned() * width), far = lengths;
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    for (auto k = row_start_[i / width]; k < row_start_[i / width + 1]; ++k) {
      ++(columns_[k] < coarse_.owned() ? lengths : far)[i];
    }
  }
  Handle<Mat> result;
  check(MatCreateAIJ(fine_.comm(), PetscInt{width} * fine_.owned(),
                     PetscInt{width} * coarse_.owned(), PETSC_DETERMINE, PETSC_DETERMINE, 0,
                     lengths.data(), 0, far.data(), result.out()));
  for (int row = 0; row < fine_.owned(); ++row) {
    for (auto k = row_start_[row]; k < row_start_[row + 1]; ++k) {
      const int ghost = columns_[k] - coarse_.owned();
      const std::int64_t column = ghost < 0 ? coarse_.global(columns_[k]) : ghosts_[ghost];
      for (int c = 0; c < width; ++c) {
        check(MatSetValue(result, static_cast<PetscInt>(fine_.global(row) * width + c),
                          static_cast<PetscInt>(column * width + c), weights_[k], INSERT_VALUES));
      }
    }
  }
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

}  // namespace thermosl
