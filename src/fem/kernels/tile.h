// The quickest way to apply an operator: on eight by eight equal bilinear cells with one material.
// Nodes are numbered by such blocks, row by row, so a register takes a row straight from the
// vector.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <utility>

#include "material/arithmetic.h"

namespace thermosl {

struct Tile {
  static constexpr int side = 8, cells = side * side;
  int first_batch;
  /// Each row of nodes has one at its left end, and the rest follow each other from `rest` on.
  std::array<std::int32_t, side + 1> left, rest;

  /// Of the cells of a block in the forest's order, one that has the node (i, j), and its slot
  /// there.
  static constexpr std::pair<int, int> cell_with(int i, int j) {
    int cell = 0;
    for (int bit = 0; bit < 3; ++bit)
      cell |= (std::max(i - 1, 0) >> bit & 1) << 2 * bit | (std::max(j - 1, 0) >> bit & 1)
                                                               << (2 * bit + 1);
    return {cell, (i > 0) + 2 * (j > 0)};
  }
};

/// The stiffness of a cell between its modes of kernels/cell_modes.h, for each pair of components.
/// On a parallelogram the twist does no work with the slopes.
template <int Width, class T>
struct ModeStiffness {
  using Block = std::array<std::array<T, Width>, Width>;
  std::array<std::array<Block, 2>, 2> slopes;
  Block twist;
};

#if __has_builtin(__builtin_shufflevector)
constexpr bool tiles_usable = true;

/// A register holds some nodes of a row, with the components of each together as in the vector.
template <int Width, class T>
class TileKernel {
 public:
  TileKernel() = default;
  explicit TileKernel(const ModeStiffness<Width, T>& stiffness) : twist_(stiffness.twist) {
    for (int k = 0; k < 4; ++k) slopes_[k] = Weights(stiffness.slopes[k / 2][k % 2]);
  }

  /// y += A x.
  [[gnu::flatten]] void add(const Tile& tile, const T* __restrict x, T* __restrict y) const {
    const auto at = [](auto* vector, std::size_t node, int part = 0) {
      return vector + node * Width + part * lanes;
    };
    Row left, right, along{}, up{};  // the last two: forces from the cells below
    const auto read = [&](int j, Row& lefts, Row& rights) {
      Register before{};
      for (int c = 0; c < Width; ++c) before[lanes - Width + c] = at(x, tile.left[j])[c];
#pragma GCC unroll 8
      for (int p = 0; p < parts; ++p) {
        std::memcpy(&rights[p].value, at(x, tile.rest[j], p), sizeof(Register));
        lefts[p].value = window<lanes - Width>(before, rights[p].value);
        before = rights[p].value;
      }
    };
    const auto write = [&](int j, const Row& alongs, const Row& ups) {
      Register after{};
#pragma GCC unroll 8
      for (int p = parts - 1; p >= 0; --p) {
        const Register on_left = ups[p].value - alongs[p].value;
        Register sum;
        std::memcpy(&sum, at(y, tile.rest[j], p), sizeof(Register));
        sum += ups[p].value + alongs[p].value + window<Width>(on_left, after);
        std::memcpy(at(y, tile.rest[j], p), &sum, sizeof(Register));
        after = on_left;
      }
      for (int c = 0; c < Width; ++c) at(y, tile.left[j])[c] += after[c];
    };
    read(0, left, right);
    for (int j = 0; j < Tile::side; ++j) {
      Row next_left, next_right, along_here, up_here;
      read(j + 1, next_left, next_right);
#pragma GCC unroll 8
      for (int p = 0; p < parts; ++p) {
        const Register low = right[p].value - left[p].value,
                       high = next_right[p].value - next_left[p].value, first = low + high,
                       second = (next_left[p].value - left[p].value) +
                                (next_right[p].value - right[p].value);
        const Register on_first = slopes_[0] * first + slopes_[1] * second,
                       on_second = slopes_[2] * first + slopes_[3] * second,
                       on_twist = twist_ * (high - low);
        along_here[p].value = along[p].value + (on_first - on_twist);
        up_here[p].value = up[p].value - on_second;
        along[p].value = on_first + on_twist, up[p].value = on_second;
        left[p] = next_left[p], right[p] = next_right[p];
      }
      write(j, along_here, up_here);
    }
    write(Tile::side, along, up);
  }

 private:
  static constexpr int lanes = std::clamp<int>(Lanes<T>::size, Width, Tile::side*Width),
                       parts = Tile::side * Width / lanes;
  using Register [[gnu::vector_size(sizeof(T) * lanes)]] = T;
  struct Part {
    Register value;  // std::array would drop the vector attribute
  };
  using Row = std::array<Part, parts>;

  /// As many lanes as a register has, from `First` on in a and b together.
  template <int First>
  [[gnu::always_inline]] static Register window(Register a, Register b) {
    return [&]<int... L>(std::integer_sequence<int, L...>) {
      return __builtin_shufflevector(a, b, (First + L)...);
    }
    (std::make_integer_sequence<int, lanes>());
  }

  struct Weights {
    Register same{}, other{};  ///< for a component itself, and for the other one of its node

    Weights() = default;
    explicit Weights(const typename ModeStiffness<Width, T>::Block& block) {
      for (int l = 0; l < lanes; ++l)
        same[l] = block[l % Width][l % Width], other[l] = block[l % Width][(l + 1) % Width];
    }
    [[gnu::always_inline]] Register operator*(Register modes) const {
      if constexpr (Width == 1) return same * modes;
      return same * modes + other* [&]<int... L>(std::integer_sequence<int, L...>) {
        return __builtin_shufflevector(modes, modes, (L ^ (Width - 1))...);
      }
      (std::make_integer_sequence<int, lanes>());
    }
  };

  std::array<Weights, 4> slopes_;
  Weights twist_;
};
#else
constexpr bool tiles_usable = false;
template <int Width, class T>
class TileKernel;
#endif

}  // namespace thermosl
