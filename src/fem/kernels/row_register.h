// Some nodes of a row of a tile in a register, with the components of each together as in a vector.
#pragma once

#include <cstring>
#include <utility>

namespace thermosl {

#if __has_builtin(__builtin_shufflevector)
constexpr bool tiles_usable = true;

template <int Width, class T, int Count>
struct RowRegister {
  using Register [[gnu::vector_size(sizeof(T) * Count)]] = T;
  using Pair [[gnu::vector_size(sizeof(T) * 2)]] = T;
  Register value;  // std::array would drop the attribute of a bare one

  [[gnu::always_inline]] static Register load(const T* from) {
    Register result;
    std::memcpy(&result, from, sizeof(Register));
    return result;
  }
  [[gnu::always_inline]] static void store(T* to, Register nodes) {
    std::memcpy(to, &nodes, sizeof(Register));
  }
  /// Lane l of the result is lane Source(l) of a and b together.
  template <auto Source, class From>
  [[gnu::always_inline]] static Register shuffled(From a, From b) {
    return [&]<int... L>(std::integer_sequence<int, L...>) {
      return __builtin_shufflevector(a, b, Source(L)...);
    }
    (std::make_integer_sequence<int, Count>());
  }
  /// The nodes of a from its second on, and then the first of b.
  [[gnu::always_inline]] static Register next(Register a, Register b) {
    return shuffled<[](int l) { return Width + l; }>(a, b);
  }
  /// The first or second half of the nodes of a and b taken in turn.
  template <int Half>
  [[gnu::always_inline]] static Register interleaved(Register a, Register b) {
    return shuffled<[](int l) {
      const int node = (Half * Count + l) / Width;
      return node % 2 * Count + node / 2 * Width + l % Width;
    }>(a, b);
  }
  /// The even or odd nodes of a and then b.
  template <int First>
  [[gnu::always_inline]] static Register every_other(Register a, Register b) {
    return shuffled<[](int l) { return (l / Width * 2 + First) * Width + l % Width; }>(a, b);
  }
  /// Each component in the place of the other.
  [[gnu::always_inline]] static Register swapped(Register nodes) {
    return shuffled<[](int l) { return l ^ (Width - 1); }>(nodes, nodes);
  }
  /// The node at `first`, and then those from `rest` on. It reads the node before these too.
  [[gnu::always_inline]] static Register load(const T* first, const T* rest) {
    Register repeated, nodes = load(rest - Width);
    if constexpr (Width == 1) {
      repeated = *first - Register{};
    } else if constexpr (sizeof(T) == 4) {  // as one number, so that it is a single instruction
      using Pairs [[gnu::vector_size(sizeof(Register))]] = long long;
      long long pair = 0;
      std::memcpy(&pair, first, sizeof(pair));
      repeated = (Register)(pair + Pairs{});
    } else if constexpr (Count > 4) {  // GCC would widen a pair this far by way of memory
      nodes = shuffled<[](int l) { return l == 1 ? l : Count + l; }>(first[1] - Register{}, nodes);
      return shuffled<[](int l) { return l == 0 ? l : Count + l; }>(*first - Register{}, nodes);
    } else {
      Pair pair;
      std::memcpy(&pair, first, sizeof(Pair));
      repeated = shuffled<[](int l) { return l % Width; }>(pair, pair);
    }
    return shuffled<[](int l) { return l < Width ? l : Count + l; }>(repeated, nodes);
  }
  [[gnu::always_inline]] static void add_first(T* to, Register nodes) {
    if constexpr (Width == 1) {
      *to += nodes[0];
    } else {
      Pair sum;
      std::memcpy(&sum, to, sizeof(Pair));
      sum += __builtin_shufflevector(nodes, nodes, 0, 1);
      std::memcpy(to, &sum, sizeof(Pair));
    }
  }
};
#else
constexpr bool tiles_usable = false;
template <int Width, class T, int Count>
struct RowRegister;
#endif

}  // namespace thermosl
