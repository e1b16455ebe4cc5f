// Moving a batch's values between a vector and the lanes, where all its nodes are owned.
// This is a third of an operator's time, so the usual sizes are compiled in; Slots = 0 is any.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <utility>

#include "material/arithmetic.h"

namespace thermosl {

/// Keeps the compiler from loading indices as a vector, only to take it apart again.
[[gnu::always_inline]] inline std::size_t scalar_index(const std::int32_t& node) {
  return *reinterpret_cast<const volatile std::uint32_t*>(&node);
}

/// Likewise, loading single numbers is cheaper than taking a register apart.
[[gnu::always_inline]] inline void keep_in_memory(const void* array) {
  asm volatile("" : : "r"(array) : "memory");
}

template <int Width, class T>
[[gnu::always_inline]] inline void add_node(const T* value, T* entry) {
  using Pair [[gnu::vector_size(2 * sizeof(T)), gnu::aligned(sizeof(T)), gnu::may_alias]] = T;
  if (Width > 1) *reinterpret_cast<Pair*>(entry) += *reinterpret_cast<const Pair*>(value);
  if (Width != 2) entry[Width - 1] += value[Width - 1];
}

/// Three numbers are no whole register, so each goes straight to its lane.
template <class T, std::size_t... L>
[[gnu::always_inline]] inline void gather_triples(const std::int32_t* nodes, int slots,
                                                  const T* from, T* to, std::index_sequence<L...>) {
  using Register [[gnu::vector_size(sizeof(Lanes<T>)), gnu::may_alias]] = T;
  for (int slot = 0; slot < slots; ++slot) {
    const std::array entries{(from + 3 * scalar_index(nodes[L * slots + slot]))...};
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c)
      reinterpret_cast<Register*>(to)[c * slots + slot] = Register{entries[L][c]...};
  }
}

template <int Width, int Slots, class T>
void gather_owned(const std::int32_t* __restrict nodes, int any_slots, const T* __restrict from,
                  T* __restrict to) {
  constexpr int lanes = Lanes<T>::size, block = Slots == 0 || Slots > 9 ? 1 : Slots;
  const int slots = Slots ? Slots : any_slots;
  for (int i = 0; i < slots * lanes; i += 16) __builtin_prefetch(nodes + 4 * slots * lanes + i);
  if constexpr (Width == 3)
    return gather_triples(nodes, slots, from, to, std::make_index_sequence<lanes>());
  for (int first = 0; first < slots; first += block) {
    // Whole nodes first, side by side as in the vector. Parting their components is a shuffle.
    alignas(64) std::array<T, block * lanes * Width> packed;
    for (int s = 0; s < block; ++s) {
#pragma GCC unroll 16
      for (int l = 0; l < lanes; ++l) {
        const std::size_t node = scalar_index(nodes[l * slots + first + s]);
        std::memcpy(&packed[(s * lanes + l) * Width], from + node * Width, Width * sizeof(T));
      }
    }
#pragma GCC unroll 1
    for (int i = 0; i < block * lanes; ++i) {
      for (int c = 0; c < Width; ++c) to[(c * slots + first) * lanes + i] = packed[i * Width + c];
    }
  }
}

template <int Width, int Slots, class T>
void scatter_owned(const std::int32_t* __restrict nodes, int any_slots, const T* __restrict from,
                   T factor, T* __restrict to) {
  constexpr int lanes = Lanes<T>::size, block = Slots == 0 || Slots > 9 ? 1 : Slots;
  const int slots = Slots ? Slots : any_slots;
  for (int first = 0; first < slots; first += block) {
    alignas(64) std::array<T, block * lanes * Width> packed;
#pragma GCC unroll 1
    for (int i = 0; i < block * lanes; ++i) {
      for (int c = 0; c < Width; ++c)
        packed[i * Width + c] = factor * from[(c * slots + first) * lanes + i];
    }
    keep_in_memory(packed.data());
    for (int s = 0; s < block; ++s) {
#pragma GCC unroll 16
      for (int l = 0; l < lanes; ++l) {
        add_node<Width>(&packed[(s * lanes + l) * Width],
                        to + scalar_index(nodes[l * slots + first + s]) * Width);
      }
    }
  }
}

}  // namespace thermosl
