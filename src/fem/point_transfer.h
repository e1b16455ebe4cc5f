// Values at Gauss points, and carrying them between meshes.
#pragma once

#include "fem/cell_loop.h"
#include "mesh/overlap.h"

namespace thermosl {

/// `width` numbers at every Gauss point, which may change.
class PointField {
 public:
  PointField() = default;
  /// The numbers are left unset.
  PointField(const CellLoop<double>& loop, int width)
      : width_(width), per_cell_(loop.points * width), values_(loop.batches * per_cell_) {}

  /// From numbers with those of each cell together.
  PointField(const CellLoop<double>& loop, int width, const Array<double>& cells);
  [[nodiscard]] int width() const { return width_; }
  /// A batch's numbers, with those of each point together.
  Lanes<double>* operator[](int batch) { return values_.data() + batch * per_cell_; }
  const Lanes<double>* operator[](int batch) const { return values_.data() + batch * per_cell_; }
  void set_zero() { std::fill(values_.begin(), values_.end(), Lanes<double>(0.0)); }

  void copy_seat(int to, const PointField& source, int from) {
    constexpr int lanes = Lanes<double>::size;
    for (std::size_t k = 0; k < per_cell_; ++k)
      lane((*this)[to / lanes][k], to % lanes) = lane(source[from / lanes][k], from % lanes);
  }

  void copy_cell(int seat, double* out) const {
    constexpr int lanes = Lanes<double>::size;
    for (std::size_t k = 0; k < per_cell_; ++k)
      out[k] = lane((*this)[seat / lanes][k], seat % lanes);
  }

 private:
  int width_ = 0;
  std::size_t per_cell_ = 0;
  Array<Lanes<double>> values_;
};

/// Collective. Evaluates each coarse cell's polynomial through its Gauss points at the fine ones.
PointField interpolate(const PointField& field, const CellLoop<double>& coarse,
                       const Overlap& overlap, const CellLoop<double>& fine);

/// Collective. Gives each coarse Gauss point the mean over the part of its cell that it stands
/// for. Points that then differ by less than `tolerance` become one.
template <class T>
PointTable<T> average(const PointTable<float>& table, const CellLoop<double>& fine,
                      const Overlap& overlap, const CellLoop<double>& coarse, T tolerance);

}  // namespace thermosl
