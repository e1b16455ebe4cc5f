// Bilinear interpolation from four by four cells to the tile that splits them, and its transpose.
#pragma once

#include "fem/kernels/tile.h"

namespace thermosl {

/// It serves the tile's nodes but for its lowest row and its left ends, so that tiles share none.
struct TileTransfer {
  static constexpr int side = Tile::side / 2 + 1;
  std::array<std::int32_t, Tile::side> rows;  ///< where each starts
  std::array<std::array<std::int32_t, side>, side> coarse;

  template <std::size_t Width, class T>
  void prolong(const T* __restrict from, T* __restrict to) const {
    Lines<Width, T> lines;
    for (int j = 0; j < side; ++j) {
      for (int i = 0; i < side - 1; ++i) {
        const T *left = from + coarse[j][i] * Width, *right = from + coarse[j][i + 1] * Width;
        for (std::size_t c = 0; c < Width; ++c) {
          lines[j][2 * i * Width + c] = T(0.5) * (left[c] + right[c]);
          lines[j][(2 * i + 1) * Width + c] = right[c];
        }
      }
    }
    for (int j = 0; j < side - 1; ++j) {
      T* between = to + rows[2 * j] * Width;
      for (std::size_t k = 0; k < lines[j].size(); ++k)
        between[k] = T(0.5) * (lines[j][k] + lines[j + 1][k]);
      std::memcpy(to + rows[2 * j + 1] * Width, &lines[j + 1], sizeof(lines[j]));
    }
  }

  /// It adds to the coarse vector.
  template <std::size_t Width, class T>
  void restrict_to(const T* __restrict from, T* __restrict to) const {
    Lines<Width, T> lines{};
    for (int j = 0; j < side - 1; ++j) {
      const T *between = from + rows[2 * j] * Width, *on = from + rows[2 * j + 1] * Width;
      for (std::size_t k = 0; k < lines[j].size(); ++k)
        lines[j][k] += T(0.5) * between[k], lines[j + 1][k] = T(0.5) * between[k] + on[k];
    }
    for (int j = 0; j < side; ++j) {
#pragma GCC unroll 5
      for (int i = 0; i < side; ++i) {
        const auto at = [&](int node, std::size_t c) {
          return node < 0 || node == Tile::side ? T(0) : lines[j][node * Width + c];
        };
        for (std::size_t c = 0; c < Width; ++c) {
          to[coarse[j][i] * Width + c] +=
              at(2 * i - 1, c) + T(0.5) * (at(2 * i - 2, c) + at(2 * i, c));
        }
      }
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
        for (int a = (i + 1) / 2; a <= i / 2 + 1; ++a) columns[length++] = coarse[b][a];
      }
      std::array<double, 4> weights{};
      weights.fill(1.0 / length);
      visit(static_cast<std::size_t>(rows[j]) + i, columns.data(), weights.data(), length);
    }
  }

 private:
  /// On the coarse cells' lines, at the fine nodes.
  template <std::size_t Width, class T>
  using Lines = std::array<std::array<T, Tile::side * Width>, side>;
};

}  // namespace thermosl
