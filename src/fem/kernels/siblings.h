// A faster way between a vector and the lanes, for the usual batch of bilinear cells: each four
// lanes hold two by two cells in the forest's order. These have 9 nodes in their 16 slots, and
// shuffles that stay within 128 bits, which every processor does quickly, sort them.
#pragma once

#include <utility>

#include "fem/kernels/node_access.h"

namespace thermosl {

template <class T, int Count = Lanes<T>::size>
struct Siblings {
  /// Of a batch's slots, the first that has node (i, j) of the family of four cells.
  static constexpr int slot_with(int family, int i, int j) {
    return 16 * family + 4 * (i / 2 + j / 2 * 2) + (i > 0) + 2 * (j > 0);
  }

  /// Whether the batch with these nodes in its slots is made of such families.
  static bool match(const std::int32_t* nodes) {
    int differ = 0;
#pragma GCC unroll 64
    for (int k = 0; k < 4 * Count; ++k) {
      const int cell = k / 4 % 4, slot = k % 4;
      differ |= nodes[k] ^ nodes[slot_with(k / 16, cell % 2 + slot % 2, cell / 2 + slot / 2)];
    }
    return usable && differ == 0;
  }

#if __has_builtin(__builtin_shufflevector)
  static constexpr bool usable = Count >= 4;
  using Register [[gnu::vector_size(sizeof(T) * Count), gnu::may_alias]] = T;

  /// `nodal` is [component][slot][lane].
  template <int Width>
  [[gnu::always_inline]] static void gather(const std::int32_t* __restrict nodes,
                                            const T* __restrict from, T* __restrict nodal) {
    each<Width>([&]<int Offset>() __attribute__((always_inline)) {
      Register lines[3];  // std::array would drop the vector attribute
      each<3>([&]<int K>() __attribute__((always_inline)) {
        lines[K] = joined<Width, K, Offset, 0, Count / Width>(nodes, from);
      });
      each<4>([&]<int I>() __attribute__((always_inline)) {
        constexpr int side = I / 2, member = I % 2;
        reinterpret_cast<Register*>(nodal)[place<Width>(side, member, Offset)] = shuffle<[](int l) {
          return (l >> along & 1) * Count + l / 4 * 4 + 2 * (l >> across & 1) + member;
        }>(lines[side], lines[side + 1]);
      });
    });
  }

  /// Adds `factor` times `nodal` to the vector.
  template <int Width>
  [[gnu::always_inline]] static void scatter(const std::int32_t* __restrict nodes,
                                             const T* __restrict nodal, T factor,
                                             T* __restrict to) {
    each<3>([&]<int K>() __attribute__((always_inline)) {
      Register lines[Width];
      each<Width>([&]<int Offset>() __attribute__((always_inline)) {
        const auto from_side = [&]<int Side>() __attribute__((always_inline)) {
          const auto* slots = reinterpret_cast<const Register*>(nodal);
          return shuffle<[](int e) {
            return e % 2 * Count + e / 4 * 4 + ((K - Side) << along) + ((e / 2 % 2) << across);
          }>(slots[place<Width>(Side, 0, Offset)], slots[place<Width>(Side, 1, Offset)]);
        };
        lines[Offset] = from_side.template operator()<K / 2>();
        if constexpr (K == 1) lines[Offset] += from_side.template operator()<1>();
        lines[Offset] *= factor;
      });
      each<Count / 4>([&]<int Four>() __attribute__((always_inline)) {
        const auto add = [&](int n, const auto& value) __attribute__((always_inline)) {
          T* entry = to + node<Four, K>(nodes, n) * Width;
          if constexpr (Width == 1) *entry += value;
          if constexpr (Width == 2) *reinterpret_cast<typename Sized<2>::Type*>(entry) += value;
        };
        constexpr int first = 4 * Four;
        add(0, piece<Width, first>(lines[0]));
        add(1, piece<Width, first + Width>(lines[0]) +
                   piece<Width, first + 4 - 2 * Width>(lines[Width - 1]));
        add(2, piece<Width, first + 4 - Width>(lines[Width - 1]));
      });
    });
  }

 private:
  // A family has three lines of three nodes. A register takes, for each of the two cells on a line,
  // two members: the cell's two nodes, or the two components of one of them, which `Offset` names.
  // The lines follow each other in the direction for which the shuffles are single instructions.
  static constexpr int along = sizeof(T) == 4 ? 1 : 0, across = 1 - along;

  template <int Size>
  struct Sized {
    using Type [[gnu::vector_size(sizeof(T) * Size), gnu::aligned(sizeof(T)), gnu::may_alias]] = T;
  };

  template <int Size, class Work>
  [[gnu::always_inline]] static void each(const Work& work) {
    [&]<int... I>(std::integer_sequence<int, I...>) __attribute__((always_inline)) {
      (work.template operator()<I>(), ...);
    }
    (std::make_integer_sequence<int, Size>());
  }
  template <int Width>
  static constexpr int place(int side, int member, int offset) {
    return (side << along) + (Width == 1 ? member << across : 4 * member + (offset << across));
  }
  template <int Four, int Line>
  [[gnu::always_inline]] static std::size_t node(const std::int32_t* nodes, int n) {
    return static_cast<std::uint32_t>(
        nodes[along == 0 ? slot_with(Four, Line, n) : slot_with(Four, n, Line)]);
  }
  template <int Width, int First>
  [[gnu::always_inline]] static auto piece(Register line) {
    if constexpr (Width == 1) {
      return line[First];
    } else {  // a shuffle would cross the register's halves
      using Pair [[gnu::vector_size(2 * sizeof(T))]] = T;
      Pair pair;
      std::memcpy(&pair, reinterpret_cast<const T*>(&line) + First, sizeof(Pair));
      return pair;
    }
  }

  /// Some nodes of a register. Joining them there spares the wait for stores to be read back.
  template <int Width, int Line, int Offset, int First, int Nodes>
  [[gnu::always_inline]] static auto joined(const std::int32_t* nodes, const T* from) {
    const auto at = [&]<int N>() __attribute__((always_inline)) {
      constexpr int n = Width == 1 ? (N % 4 + 1) / 2 : N % 2 + Offset;
      return from + node<N * Width / 4, Line>(nodes, n) * Width;
    };
    using Joined = typename Sized<Width * Nodes>::Type;
    if constexpr (Nodes == 1) {
      return *reinterpret_cast<const Joined*>(at.template operator()<First>());
    } else if constexpr (sizeof(Joined) == 16) {
      using Node = std::conditional_t<Nodes == 2, double, float>;
      using AsNodes [[gnu::vector_size(16)]] = Node;
      const auto load = [](const T* entry) {
        Node value = 0;
        std::memcpy(&value, entry, sizeof(Node));
        return value;
      };
      return [&]<int... I>(std::integer_sequence<int, I...>) {
        return (Joined)AsNodes{load(at.template operator()<First + I>())...};
      }
      (std::make_integer_sequence<int, Nodes>());
    } else {
      const auto low = joined<Width, Line, Offset, First, Nodes / 2>(nodes, from),
                 high = joined<Width, Line, Offset, First + Nodes / 2, Nodes / 2>(nodes, from);
      return [&]<int... I>(std::integer_sequence<int, I...>) {
        return __builtin_shufflevector(low, high, I...);
      }
      (std::make_integer_sequence<int, Width * Nodes>());
    }
  }
  /// Lane l of the result is lane Source(l) of a and b together.
  template <auto Source>
  [[gnu::always_inline]] static Register shuffle(Register a, Register b) {
    return [&]<int... L>(std::integer_sequence<int, L...>) {
      return __builtin_shufflevector(a, b, Source(L)...);
    }
    (std::make_integer_sequence<int, Count>());
  }
#else
  static constexpr bool usable = false;
#endif
};

}  // namespace thermosl
