// Bilinear interpolation from four by four cells to the tile that splits them, and its transpose.
#pragma once

#include "fem/kernels/tile.h"

namespace thermosl {

/// It serves the tile's nodes but for its lowest row and its left ends, so that tiles share none.
struct TileTransfer {
  static constexpr int side = Tile::side / 2 + 1;
  std::array<std::int32_t, Tile::side> rows;  ///< where each starts
  std::array<std::int32_t, side> left, rest;  ///< of the coarse rows, as in a Tile

  template <int Width, class T>
  [[gnu::flatten]] void prolong(const T* __restrict from, T* __restrict to) const {
    constexpr int count = nodes_in_part<Width, T>;
    using Part = RowRegister<Width, T, count * Width>;
#pragma GCC unroll 4
    for (int first = 0; first < side - 1; first += count) {
      std::array<Part, 2> below{};
#pragma GCC unroll 5
      for (int j = 0; j < side; ++j) {
        const T* rights = at<Width>(from, rest[j] + first);
        const auto on = Part::load(rights),
                   between =
                       T(0.5) * (on + (first > 0 ? Part::load(rights - Width)
                                                 : Part::load(at<Width>(from, left[j]), rights)));
        const std::array line{Part{Part::template interleaved<0>(between, on)},
                              Part{Part::template interleaved<1>(between, on)}};
        for (int h = 0; h < 2 && j > 0; ++h) {
          const int i = 2 * first + h * count;
          Part::store(at<Width>(to, rows[2 * j - 2] + i),
                      T(0.5) * (below[h].value + line[h].value));
          Part::store(at<Width>(to, rows[2 * j - 1] + i), line[h].value);
        }
        below = line;
      }
    }
  }

  /// It adds to the coarse vector.
  template <int Width, class T>
  [[gnu::flatten]] void restrict_to(const T* __restrict from, T* __restrict to) const {
    constexpr int count = nodes_in_part<Width, T>;
    using Part = RowRegister<Width, T, count * Width>;
#pragma GCC unroll 5
    for (int j = 0; j < side; ++j) {
      const auto on_line = [&](int i) {
        const auto row = [&](int k) { return Part::load(at<Width>(from, rows[k] + i)); };
        if (j == 0) return T(0.5) * row(0);
        return row(2 * j - 1) +
               T(0.5) * (j + 1 < side ? row(2 * j - 2) + row(2 * j) : row(2 * j - 2));
      };
      Part after{};
#pragma GCC unroll 4
      for (int first = side - 1 - count; first >= 0; first -= count) {
        const auto low = on_line(2 * first), high = on_line(2 * first + count),
                   between = T(0.5) * Part::template every_other<0>(low, high);
        T* sum = at<Width>(to, rest[j] + first);
        Part::store(sum, Part::load(sum) + Part::template every_other<1>(low, high) + between +
                             Part::next(between, after.value));
        after.value = between;
      }
      Part::add_first(at<Width>(to, left[j]), after.value);
    }
  }

  /// Calls visit(row, columns, weights, length) for each of its fine nodes.
  template <class Visit>
  void for_rows(const Visit& visit) const {
    for (int n = 0; n < Tile::cells; ++n) {
      const int i = n % Tile::side, j = n / Tile::side;
      std::array<std::int32_t, 4> columns{};
      int length = 0;
      for (int b = (j + 1) / 2; b <= j / 2 + 1; ++b) {
        for (int a = (i + 1) / 2; a <= i / 2 + 1; ++a)
          columns[length++] = a == 0 ? left[b] : rest[b] + a - 1;
      }
      std::array<double, 4> weights{};
      weights.fill(1.0 / length);
      visit(static_cast<std::size_t>(rows[j]) + i, columns.data(), weights.data(), length);
    }
  }

 private:
  template <int Width, class T>
  static T* at(T* vector, std::size_t node) {
    return vector + node * Width;
  }
  template <int Width, class T>
  static constexpr int nodes_in_part = std::clamp<int>(Lanes<T>::size / Width, 1, side - 1);
};

}  // namespace thermosl
