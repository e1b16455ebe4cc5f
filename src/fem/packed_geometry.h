// The geometry of bent cells in 3D for the multigrid cycle, in 16-bit fixed point. It is the
// largest table that the cycle reads, and a preconditioner needs no more digits.
#pragma once

#include <cstdint>

#include "fem/point_table.h"

namespace thermosl {

/// It holds the gradients of the reference coordinates at each Gauss point. Each cell has its own
/// unit for them, whose square CellLoop::geometry holds in place of the volume.
class PackedGeometry {
 public:
  static constexpr int width = 9, lanes = Lanes<float>::size;
  static constexpr double largest = INT16_MAX;
  struct Point {
    std::array<std::int16_t, std::size_t{width} * lanes> numbers;
  };

  PackedGeometry() = default;
  PackedGeometry(int batches, int points) : points_(points), first_(batches, absent) {}

  /// Makes room for a batch's points.
  Point* add(int batch) {
    if (values_.empty())
      values_.reserve((first_.size() - batch) * points_);  // unused pages cost nothing
    first_[batch] = values_.size();
    values_.resize(values_.size() + points_);
    return &values_[first_[batch]];
  }
  /// Null for a batch that is not packed.
  [[nodiscard]] const Point* operator[](int batch) const {
    return first_.empty() || first_[batch] == absent ? nullptr : &values_[first_[batch]];
  }

  /// Asks the processor for a batch that will soon be needed.
  void prefetch(int batch) const {
    const char* bytes =
        batch < std::ssize(first_) ? reinterpret_cast<const char*>((*this)[batch]) : nullptr;
    for (std::size_t i = 0; bytes && i < std::min(points_ * sizeof(Point), std::size_t{2560});
         i += 64)
      __builtin_prefetch(bytes + i);
  }

  [[gnu::always_inline]] static void unpack(const Point& point, Lanes<float>* out) {
    using Short [[gnu::vector_size(lanes * sizeof(std::int16_t)), gnu::may_alias]] = std::int16_t;
    using Whole [[gnu::vector_size(lanes * sizeof(std::int32_t))]] = std::int32_t;
    using Single [[gnu::vector_size(lanes * sizeof(float)), gnu::may_alias]] = float;
    const auto* numbers = reinterpret_cast<const Short*>(point.numbers.data());
#pragma GCC unroll 9
    for (int k = 0; k < width; ++k) {
#ifdef __AVX512F__  // GCC would widen two halves, and join them
      const auto whole =
          reinterpret_cast<Whole>(_mm512_cvtepi16_epi32(reinterpret_cast<__m256i>(numbers[k])));
#elif defined(__AVX2__)
      const auto whole =
          reinterpret_cast<Whole>(_mm256_cvtepi16_epi32(reinterpret_cast<__m128i>(numbers[k])));
#else
      const auto whole = __builtin_convertvector(numbers[k], Whole);
#endif
      reinterpret_cast<Single*>(out)[k] = __builtin_convertvector(whole, Single);
    }
  }

 private:
  static constexpr std::size_t absent = SIZE_MAX;
  int points_ = 0;
  std::vector<std::size_t> first_;
  Array<Point> values_;
};

}  // namespace thermosl
