// A faster way between a vector and the lanes, for the usual batch of bilinear cells: a rectangle
// of them in the forest's order. Sixteen cells then have 25 nodes in their 64 slots, so each node
// is moved once, and shuffles do the rest.
#pragma once

#include <utility>

#include "fem/node_access.h"

namespace thermosl {

template <class T>
struct Patch {
  static constexpr int lanes = Lanes<T>::size;

  /// A lane's place along x (d = 0) or y: every second bit of its number.
  static constexpr int place(int lane, int d) {
    return lane == 0 ? 0 : (lane >> d & 1) + 2 * place(lane >> 2, d);
  }
  static constexpr int row = place(lanes - 1, 0) + 2, nodes = row * (place(lanes - 1, 1) + 2);
  static constexpr int node(int slot, int lane) {
    return place(lane, 0) + slot % 2 + row * (place(lane, 1) + slot / 2);
  }

  template <int I>
  static constexpr int slot_node = node(I % 4, I / 4);
  template <int Count, class Work>
  [[gnu::always_inline]] static void each(const Work& work) {
    [&]<int... I>(std::integer_sequence<int, I...>) { (work.template operator()<I>(), ...); }
    (std::make_integer_sequence<int, Count>());
  }

  /// Fills `unique` from a batch's slots, and returns whether the batch is such a rectangle.
  [[gnu::flatten]] static bool match(const std::int32_t* __restrict cell_nodes,
                                     std::int32_t* __restrict unique) {
    int differ = 0;
    each<4 * lanes>([&]<int I>() { unique[slot_node<I>] = cell_nodes[I]; });
    each<4 * lanes>([&]<int I>() { differ |= unique[slot_node<I>] ^ cell_nodes[I]; });
    return usable && differ == 0;
  }

#if __has_builtin(__builtin_shufflevector)
  /// A shuffle takes two registers, which must hold all nodes.
  static constexpr bool usable = nodes <= 2 * lanes;
  using Register [[gnu::vector_size(sizeof(T) * lanes), gnu::may_alias]] = T;

  template <int Width>
  static void gather(const std::int32_t* __restrict unique, const T* __restrict from,
                     T* __restrict to) {
    Register packed[2 * Width];  // std::array would drop the vector attribute
    each<2 * Width>([&]<int R>() {
      packed[R] = joined<Width, R * lanes / Width, lanes / Width>(unique, from);
    });
    each<Width>([&]<int C>() {
      const auto half = [&](int h) {
        return Width == 1 ? packed[h]
                          : shuffle<[](int l) { return 2 * l + C; }>(packed[Width * h],
                                                                     packed[Width * h + Width - 1]);
      };
      const Register low = half(0), high = half(1);
      each<4>([&]<int Slot>() {
        reinterpret_cast<Register*>(to)[4 * C + Slot] =
            shuffle<[](int l) { return node(Slot, l); }>(low, high);
      });
    });
  }

  template <int Width>
  static void scatter(const std::int32_t* __restrict unique, const T* __restrict from, T factor,
                      T* __restrict to) {
    Register packed[2 * Width];
    each<2>([&]<int Half>() {
      Register sums[Width] = {};
      each<4 * Width>([&]<int K>() {
        const Register slot = reinterpret_cast<const Register*>(from)[K];
        sums[K / 4] += factor * shuffle<[](int n) { return lane_of(K % 4, Half * lanes + n); }>(
                                    slot, Register{});
      });
      each<Width>([&]<int C>() {
        constexpr auto woven = [](int i) { return (C * lanes + i) / Width + i % Width * lanes; };
        packed[Half * Width + C] = shuffle<woven>(sums[0], sums[Width - 1]);
      });
    });
    keep_in_memory(packed);
#pragma GCC unroll 32
    for (int n = 0; n < nodes; ++n) {
      add_node<Width>(reinterpret_cast<const T*>(packed) + n * Width,
                      to + scalar_index(unique[n]) * Width);
    }
  }

 private:
  /// Some nodes side by side. Joining them in registers spares the wait for stores to be read back.
  template <int Width, int First, int Count>
  [[gnu::always_inline]] static auto joined(const std::int32_t* unique, const T* from) {
    using Part
        [[gnu::vector_size(sizeof(T) * Width * Count), gnu::aligned(sizeof(T)), gnu::may_alias]] =
            T;
    if constexpr (First >= nodes) {
      return Part{};
    } else if constexpr (Count == 1) {
      return *reinterpret_cast<const Part*>(from + scalar_index(unique[First]) * Width);
    } else if constexpr (sizeof(Part) == 16) {
      using Node = std::conditional_t<Count == 2, double, float>;
      using Nodes [[gnu::vector_size(16)]] = Node;
      const auto at = [&](int n) {
        Node value = 0;
        if (n < nodes) std::memcpy(&value, from + scalar_index(unique[n]) * Width, sizeof(Node));
        return value;
      };
      return [&]<int... I>(std::integer_sequence<int, I...>) {
        return (Part)Nodes{at(First + I)...};
      }
      (std::make_integer_sequence<int, Count>());
    } else {
      const auto low = joined<Width, First, Count / 2>(unique, from),
                 high = joined<Width, First + Count / 2, Count / 2>(unique, from);
      return [&]<int... I>(std::integer_sequence<int, I...>) {
        return __builtin_shufflevector(low, high, I...);
      }
      (std::make_integer_sequence<int, Width * Count>());
    }
  }
  /// The lane that has this node in this slot, or else one of the second register.
  static constexpr int lane_of(int slot, int wanted) {
    int lane = 0;
    while (lane < lanes && node(slot, lane) != wanted) ++lane;
    return lane;
  }
  /// Lane l of the result is lane Source(l) of a and b together.
  template <auto Source>
  [[gnu::always_inline]] static Register shuffle(Register a, Register b) {
    return [&]<int... L>(std::integer_sequence<int, L...>) {
      return __builtin_shufflevector(a, b, Source(L)...);
    }
    (std::make_integer_sequence<int, lanes>());
  }
#else
  static constexpr bool usable = false;
#endif
};

}  // namespace thermosl
