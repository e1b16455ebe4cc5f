// The hexahedron of degree two with three Gauss points a direction, which is the usual cell in 3D.
// Its sum factorisation uses the symmetry of the points, and keeps a plane of values in registers.
#pragma once

#include <span>

#include "fem/kernels/node_access.h"

namespace thermosl {

template <class T>
class Triquadratic {
 public:
  using Real = Lanes<T>;
  static constexpr int size = 27;  ///< its nodes, and also its Gauss points

  /// From one component's nodal values to its values and reference gradients at the Gauss points.
  [[gnu::always_inline]] static void evaluate(const Real* __restrict nodal, Real* __restrict values,
                                              Real* __restrict gradients) {
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) store(to_points(load(nodal + i, 9)), values + i, 9);
    for (int first = 0; first < size; first += 9) {
      std::array<Real, 9> plane;
      for_three(
          [&](int i) { store(to_points(load(values + first + 3 * i, 1)), &plane[3 * i], 1); });
      for_three([&](int i) {
        const Line line = to_points(load(&plane[i], 3));
        store(line, &plane[i], 3);
        store(slopes(line), gradients + size + first + i, 3);
      });
      for_three([&](int i) {
        const Line line = load(&plane[3 * i], 1);
        store(line, values + first + 3 * i, 1);
        store(slopes(line), gradients + first + 3 * i, 1);
      });
    }
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) store(slopes(load(values + i, 9)), gradients + 2 * size + i, 9);
  }

  /// The transpose. `values` are read only if there are `sources`, and are overwritten.
  [[gnu::always_inline]] static void integrate(const Real* __restrict gradients,
                                               Real* __restrict values, bool sources,
                                               Real* __restrict nodal) {
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) {
      const Line line = from_slopes(load(gradients + 2 * size + i, 9));
      store(sources ? sum(line, load(values + i, 9)) : line, values + i, 9);
    }
    for (int first = 0; first < size; first += 9) {
      std::array<Real, 9> plane;
      for_three([&](int i) {
        const int row = first + 3 * i;
        store(sum(load(values + row, 1), from_slopes(load(gradients + row, 1))), &plane[3 * i], 1);
      });
      for_three([&](int i) {
        const Line line =
            sum(load(&plane[i], 3), from_slopes(load(gradients + size + first + i, 3)));
        store(to_nodes(line), &plane[i], 3);
      });
      for_three([&](int i) { store(to_nodes(load(&plane[3 * i], 1)), values + first + 3 * i, 1); });
    }
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) store(to_nodes(load(values + i, 9)), nodal + i, 9);
  }

  /// As gather_owned and scatter_owned, where entry(node) points to a node's numbers. They leave
  /// the memory bus idle, so each also prefetches what lies `ahead`, a little for each slot.
  template <int Width>
  static void gather(const std::int32_t* __restrict nodes, const auto entry, Real* __restrict to,
                     std::span<const std::byte> ahead) {
    for (int slot = 0; slot < size; ++slot) {
      prefetch(ahead, slot);
      __builtin_prefetch(nodes + (2 * size + slot) * lanes);
      gather_slot<Width>(nodes + slot, entry, to + slot, std::make_index_sequence<lanes>());
    }
  }
  template <int Width>
  static void scatter(const std::int32_t* __restrict nodes, const Real* __restrict from, T factor,
                      const auto entry, std::span<const std::byte> ahead) {
    alignas(64) std::array<T, size * lanes * Width> packed;
    const T* numbers = reinterpret_cast<const T*>(from);
    for (int i = 0; i < size * lanes; ++i) {
      for (int c = 0; c < Width; ++c)
        packed[i * Width + c] = factor * numbers[c * size * lanes + i];
    }
    keep_in_memory(packed.data());
    for (int slot = 0; slot < size; ++slot) {
      prefetch(ahead, slot);
#pragma GCC unroll 16
      for (int l = 0; l < lanes; ++l) {
        add_node<Width>(&packed[(slot * lanes + l) * Width],
                        entry(scalar_index(nodes[l * size + slot])));
      }
    }
  }

 private:
  static constexpr int lanes = Real::size;
  using Line = std::array<Real, 3>;
  /// The outer Gauss points are this far from the middle, where the ends are at one.
  static constexpr double place = 0.77459666924148337704;  // sqrt(3/5)

  [[gnu::always_inline]] static void for_three(const auto& work) { work(0), work(1), work(2); }
  [[gnu::always_inline]] static Line load(const Real* first, int stride) {
    return {first[0], first[stride], first[2 * stride]};
  }
  [[gnu::always_inline]] static void store(const Line& line, Real* first, int stride) {
    for_three([&](int i) { first[i * stride] = line[i]; });
  }
  [[gnu::always_inline]] static Line sum(const Line& a, const Line& b) {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }

  [[gnu::always_inline]] static Line to_points(const Line& u) {
    const Real even = u[1] + T(place * place / 2) * (u[0] + u[2] - T(2) * u[1]), odd = u[2] - u[0];
    return {even - T(place / 2) * odd, u[1], even + T(place / 2) * odd};
  }
  [[gnu::always_inline]] static Line to_nodes(const Line& f) {
    const Real outer = f[0] + f[2], even = T(place * place / 2) * outer, odd = f[2] - f[0];
    return {even - T(place / 2) * odd, f[1] + T(1 - place * place) * outer,
            even + T(place / 2) * odd};
  }
  /// From the values at the Gauss points to the derivatives there.
  [[gnu::always_inline]] static Line slopes(const Line& u) {
    const Real middle = T(1 / place) * (u[2] - u[0]), bend = u[0] + u[2] - T(2) * u[1];
    return {middle - T(2 / place) * bend, middle, middle + T(2 / place) * bend};
  }
  [[gnu::always_inline]] static Line from_slopes(const Line& f) {
    const Real total = f[0] + f[1] + f[2], bend = T(2 / place) * (f[2] - f[0]);
    return {bend - T(1 / place) * total, T(-2) * bend, bend + T(1 / place) * total};
  }

  [[gnu::always_inline]] static void prefetch(std::span<const std::byte> ahead, int slot) {
    constexpr std::size_t cache_line = 64;
    const std::size_t share = ahead.size() / size;
    for (std::size_t i = 0; i < share; i += cache_line)
      __builtin_prefetch(&ahead[slot * share + i], 0, 2);
  }

  using Register [[gnu::vector_size(sizeof(Real)), gnu::may_alias]] = T;

  template <int Width, std::size_t... L>
  [[gnu::always_inline]] static void gather_slot(const std::int32_t* nodes, const auto& entry,
                                                 Real* to, std::index_sequence<L...>) {
    const std::array entries{entry(scalar_index(nodes[L * size]))...};
    auto* registers = reinterpret_cast<Register*>(to);
#if defined(__AVX__) && __has_builtin(__builtin_shufflevector)
    // Each node is one load. Four registers of them are transposed within each 128 bits.
    if constexpr (Width == 3 && std::is_same_v<T, float>) {
      const auto pairs = [&](int k) __attribute__((always_inline)) {
        const Register a = triples<lanes>(&entries[k]), b = triples<lanes>(&entries[k + 1]);
        struct {
          Register xy, z;
        } result{__builtin_shufflevector(a, b, (L % 2 * lanes + L / 4 * 4 + L / 2 % 2)...),
                 __builtin_shufflevector(a, b, (L % 2 * lanes + L / 4 * 4 + L / 2 % 2 + 2)...)};
        return result;
      };
      const auto low = pairs(0), high = pairs(2);
      registers[0] =
          __builtin_shufflevector(low.xy, high.xy, (L / 2 % 2 * lanes + L / 4 * 4 + L % 2)...);
      registers[size] =
          __builtin_shufflevector(low.xy, high.xy, (L / 2 % 2 * lanes + L / 4 * 4 + L % 2 + 2)...);
      registers[2 * size] =
          __builtin_shufflevector(low.z, high.z, (L / 2 % 2 * lanes + L / 4 * 4 + L % 2)...);
      return;
    }
#endif
#pragma GCC unroll 3
    for (int c = 0; c < Width; ++c) registers[c * size] = Register{entries[L][c]...};
  }

#if defined(__AVX__) && __has_builtin(__builtin_shufflevector)
  /// The nodes of every fourth entry, each padded to four numbers, and `Count` numbers in all.
  template <int Count>
  [[gnu::always_inline]] static auto triples(const float* const* entries) {
    if constexpr (Count == 4) {
      return _mm_maskload_ps(entries[0], _mm_setr_epi32(-1, -1, -1, 0));
    } else {
      const auto low = triples<Count / 2>(entries), high = triples<Count / 2>(entries + Count / 2);
      return [&]<int... I>(std::integer_sequence<int, I...>) {
        return __builtin_shufflevector(low, high, I...);
      }
      (std::make_integer_sequence<int, Count>());
    }
  }
#endif
};

}  // namespace thermosl
