#include "fem/transfer.h"

#include <map>

#include "fem/cell_sampler.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

using Row = std::vector<std::pair<int, double>>;

struct Pattern {
  Row row;
  std::uint32_t start = 0;
};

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
  // By the coarse cell's hanging code, the child, the fine cell's code and the slot.
  std::map<std::array<int, 4>, Pattern> unusual;
  std::vector<Pattern> usual(9 * fine.slots);
  pattern_of_row_.reserve(fine.owned());
  columns_.reserve(
      static_cast<std::size_t>(fine.owned() * std::pow(1.05 + coarse.degree / 2.0, fine.dim)));
  for (const auto& [i, c, slot] : sources) {
    const int child = overlap_.split(i) ? fine.forest->cells()[c].child_number() : -1;
    const int hanging = static_cast<int>(cover[i * width + coarse.slots]);
    Pattern& pattern = hanging || fine.hanging(c) ? unusual[{hanging, child, fine.hanging(c), slot}]
                                                  : usual[(child + 1) * fine.slots + slot];
    if (pattern.row.empty()) {
      pattern = {row_at(coarse, hanging, child, fine.slot_place(c, slot)),
                 static_cast<std::uint32_t>(patterns_.size())};
      for (const auto& entry : pattern.row) {
        patterns_.push_back(
            {entry.second, static_cast<float>(entry.second), static_cast<int>(pattern.row.size())});
      }
    }
    pattern_of_row_.push_back(pattern.start);
    for (const auto& entry : pattern.row) {
      const std::int64_t node = cover[i * width + entry.first];
      columns_.push_back(static_cast<int>(
          is_owned(node)
              ? node - first
              : coarse.owned() +
                    (std::lower_bound(ghosts_.begin(), ghosts_.end(), node) - ghosts_.begin())));
    }
  }
}

template <class Visit>
[[gnu::always_inline]] inline void Transfer::for_rows(const Visit& visit) const {
  const std::int32_t* columns = columns_.data();
  const Weight* patterns = patterns_.data();
  std::size_t row = 0;
  for (const std::uint32_t start : pattern_of_row_) {
    const Weight* weights = patterns + start;
    const int length = weights->length;
    // The rows between two meshes of degree one are short, and worth unrolling.
    if (length == 2) {
      visit(row, columns, weights, std::integral_constant<int, 2>());
    } else if (length == 1) {
      visit(row, columns, weights, std::integral_constant<int, 1>());
    } else if (length == 4) {
      visit(row, columns, weights, std::integral_constant<int, 4>());
    } else {
      visit(row, columns, weights, length);
    }
    columns += length, ++row;
  }
}

template <class T>
void Transfer::prolong(const T* coarse, T* fine, int components) const {
  const std::size_t owned = std::size_t{1} * coarse_.owned() * components;
  Array<T> with_ghosts(ghosts_.empty() ? 0 : owned + ghosts_.size() * components);
  halo_.start_fill(coarse, ghosts_.empty() ? nullptr : &with_ghosts[owned], components);
  if (!ghosts_.empty()) coarse = std::copy_n(coarse, owned, with_ghosts.data()) - owned;
  halo_.finish();
  with_width(components, [=, this](auto width) {
    for_rows([=](std::size_t row, const std::int32_t* columns, const Weight* weights, auto length) {
      std::array<T, 3> sum{};
      for (int k = 0; k < length; ++k) {
        const auto weight =
            static_cast<T>(std::is_same_v<T, float> ? weights[k].single : weights[k].exact);
        for (std::size_t c = 0; c < width; ++c) sum[c] += weight * coarse[columns[k] * width + c];
      }
      for (std::size_t c = 0; c < width; ++c) fine[row * width + c] = sum[c];
    });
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
  const std::size_t owned = std::size_t{1} * coarse_.owned() * components;
  Array<float> with_ghosts(ghosts_.empty() ? 0 : owned + ghosts_.size() * components);
  float* sums = ghosts_.empty() ? coarse : with_ghosts.data();
  std::fill_n(sums, owned + ghosts_.size() * components, 0);
  with_width(components, [=, this](auto width) {
    for_rows([=](std::size_t row, const std::int32_t* columns, const Weight* weights, auto length) {
      std::array<float, 3> value{};
      for (std::size_t c = 0; c < width; ++c) value[c] = fine[row * width + c];
      for (int k = 0; k < length; ++k) {
        const float weight = weights[k].single;
        float* to = sums + columns[k] * width;
        for (std::size_t c = 0; c < width; ++c) to[c] += weight * value[c];
      }
    });
  });
  halo_.start_collect(sums + owned, components);
  if (!ghosts_.empty()) std::copy_n(sums, owned, coarse);
  halo_.finish_collect(coarse, components);
}

Handle<Mat> Transfer::matrix(int width) const {
  std::vector<PetscInt> lengths(std::size_t{1} * fine_.owned() * width), far = lengths;
  for_rows([&](std::size_t row, const std::int32_t* columns, const Weight*, int length) {
    for (int k = 0; k < length * width; ++k)
      ++(columns[k / width] < coarse_.owned() ? lengths : far)[row * width + k % width];
  });
  Handle<Mat> result;
  check(MatCreateAIJ(fine_.comm(), PetscInt{width} * fine_.owned(),
                     PetscInt{width} * coarse_.owned(), PETSC_DETERMINE, PETSC_DETERMINE, 0,
                     lengths.data(), 0, far.data(), result.out()));
  for_rows([&](std::size_t row, const std::int32_t* columns, const Weight* weights, int length) {
    for (int k = 0; k < length; ++k) {
      const int ghost = columns[k] - coarse_.owned();
      const std::int64_t column = ghost < 0 ? coarse_.global(columns[k]) : ghosts_[ghost];
      for (int c = 0; c < width; ++c) {
        check(MatSetValue(
            result, static_cast<PetscInt>(fine_.global(static_cast<int>(row)) * width + c),
            static_cast<PetscInt>(column * width + c), weights[k].exact, INSERT_VALUES));
      }
    }
  });
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

}  // namespace thermosl
