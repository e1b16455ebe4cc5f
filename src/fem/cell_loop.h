// The one loop over cells. It works on batches: a cell in each lane of a SIMD value.
#pragma once

#include <functional>

#include "fem/point_table.h"
#include "fem/space.h"

namespace thermosl {

/// A field on one batch. Each array holds its components one after another.
template <class T>
struct BatchField {
  int width;  ///< one, or the dimension
  Array<Lanes<T>> nodal;      ///< [component][slot]
  Array<Lanes<T>> values;     ///< [component][point]
  Array<Lanes<T>> gradients;  ///< [component][direction][point], in reference coordinates
};

/// The entries of a vector for the owned nodes and for the ghosts, which may lie apart.
template <class T>
struct Split {
  T *owned, *ghosts;
};

/// One Gauss point of a batch.
template <int Dim, class T>
struct GaussPoint {
  using Real = Lanes<T>;
  using Vector = std::array<Real, Dim>;

  int index, count;
  const Real* geometry;
  Real volume;  ///< with the quadrature weight, and over the full circle in axisymmetry

  [[nodiscard]] Real inverse_radius() const { return geometry[Dim * Dim + 1]; }
  /// About the inverse square of the cell's size.
  [[nodiscard]] Real fineness() const {
    Real sum(T(0));
    for (int i = 0; i < Dim * Dim; ++i) sum += geometry[i] * geometry[i];
    return sum;
  }
  [[nodiscard]] Real value(const BatchField<T>& field, int c) const {
    return field.values[c * count + index];
  }
  [[nodiscard, gnu::always_inline]] Vector gradient(const BatchField<T>& field, int c) const {
    const Real* reference = field.gradients.data() + c * Dim * count + index;
    Vector result;
    for (int i = 0; i < Dim; ++i) {
      result[i] = geometry[i] * reference[0];
      for (int d = 1; d < Dim; ++d) result[i] += geometry[d * Dim + i] * reference[d * count];
    }
    return result;
  }
  /// What `integrate` will test with each function's value.
  void set_source(BatchField<T>& field, int c, const Real& source) const {
    field.values[c * count + index] = volume * source;
  }
  /// What `integrate` will test with each function's gradient.
  [[gnu::always_inline]] void set_flux(BatchField<T>& field, int c, const Vector& flux) const {
    Real* reference = field.gradients.data() + c * Dim * count + index;
    Vector result;
    for (int d = 0; d < Dim; ++d) {
      result[d] = geometry[d * Dim] * flux[0];
      for (int i = 1; i < Dim; ++i) result[d] += geometry[d * Dim + i] * flux[i];
    }
    for (int d = 0; d < Dim; ++d) reference[d * count] = volume * result[d];
  }
};

template <class T>
class CellLoop {
 public:
  static constexpr int lanes = Lanes<T>::size;

  CellLoop(const Space& on, int points_per_direction, bool is_axisymmetric);

  const Space& space;
  const Quadrature rule;
  const int order, points, batches;  ///< Gauss points along one direction, and in a cell
  const bool axisymmetric;
  /// At each point: the gradients of the reference coordinates, the volume, and 1 / radius.
  PointTable<T> geometry;

  /// The last batch repeats its last cell in the lanes left over.
  [[nodiscard]] int cell(int batch, int lane) const {
    return std::min(batch * lanes + lane, space.cells() - 1);
  }
  [[nodiscard]] int tree(int batch, int lane) const {
    return space.forest->cells()[cell(batch, lane)].tree;
  }
  [[nodiscard]] int filled(int batch) const {
    return std::min(lanes, space.cells() - batch * lanes);
  }
  /// One in the filled lanes and zero in the rest, for sums over cells.
  [[nodiscard]] Lanes<T> live(int batch) const;
  [[nodiscard]] const std::vector<T>& weights() const { return weights_; }

  [[nodiscard]] BatchField<T> make_field(int width) const;
  template <class Number>
  [[nodiscard]] Split<Number> split(Number* local, int width) const {
    return {local, local + std::size_t{1} * space.owned() * width};
  }

  /// From a vector to `nodal`, with hanging nodes constrained.
  void gather(int batch, Split<const T> from, BatchField<T>& field) const;
  /// From `nodal` to `values` and `gradients`.
  void evaluate(BatchField<T>& field) const { evaluate_(*this, field); }
  void read(int batch, const Array<T>& local, BatchField<T>& field) const {
    gather(batch, split(local.data(), field.width), field);
    evaluate(field);
  }
  /// From the fluxes, and the sources if there are any, to `nodal`.
  void integrate(BatchField<T>& field, bool sources) const { integrate_(*this, field, sources); }
  /// Adds `factor` times `nodal` to a vector.
  void scatter(int batch, BatchField<T>& field, T factor, Split<T> to,
               Space::Way way = Space::Way::transposed) const;
  void constrain(int batch, BatchField<T>& field, Space::Way way) const;

  /// Calls work(GaussPoint) for each point of a batch.
  template <int Dim, class Work>
  [[gnu::flatten]] void for_points(int batch, const Work& work) const {
    const auto row = geometry[batch];
    const T* weight = weights_.data();
    for (int q = 0, count = points; q < count; ++q) {
      work(GaussPoint<Dim, T>{q, count, row[q], weight[q] * row[q][Dim * Dim]});
    }
  }

  /// Collective. Adds factor times the integral of what `at_points` makes of x to y. Both vectors
  /// hold owned nodes only. Cells without ghosts are worked on while messages travel.
  using AtPoints = std::function<void(int batch, BatchField<T>&)>;
  void sweep(int width, const T* x, const AtPoints& at_points, bool sources, T factor, T* y,
             const std::function<void(Split<const T>, Split<T>)>& on_boundary = {}) const;

 private:
  template <int Dim, int Size>
  static void evaluate_as(const CellLoop& loop, BatchField<T>& field);
  template <int Dim, int Size>
  static void integrate_as(const CellLoop& loop, BatchField<T>& field, bool sources);
  template <int Dim, int Size>
  void choose_kernels();

  enum Kind : char { has_ghosts = 1, has_hanging = 2, unfilled = 4 };
  std::vector<char> kinds_;
  std::vector<T> weights_, to_points_, to_nodes_, derivative_, derivative_transposed_;
  void (*evaluate_)(const CellLoop&, BatchField<T>&) = nullptr;
  void (*integrate_)(const CellLoop&, BatchField<T>&, bool) = nullptr;
  /// For a scalar, and for a vector.
  std::array<void (*)(const std::int32_t*, int, const T*, T*), 2> gather_{};
  std::array<void (*)(const std::int32_t*, int, const T*, T, T*), 2> scatter_{};
  mutable Array<Lanes<T>> work_;
};

/// Calls work(dim) with the dimension as a compile-time constant.
template <class Work>
decltype(auto) with_dimension(int dim, const Work& work) {
  return dim == 2 ? work(std::integral_constant<int, 2>()) : work(std::integral_constant<int, 3>());
}

extern template class CellLoop<float>;
extern template class CellLoop<double>;

}  // namespace thermosl
