// The one loop over cells. It works on batches: a cell in each lane of a SIMD value.
#pragma once

#include <functional>

#include "fem/gauss_point.h"
#include "fem/kernels/cell_modes.h"
#include "fem/kernels/siblings.h"
#include "fem/kernels/tile.h"
#include "fem/packed_geometry.h"
#include "fem/space.h"

namespace thermosl {

/// The entries of a vector for the owned nodes and for the ghosts, which may lie apart.
template <class T>
struct Split {
  T *owned, *ghosts;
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
  /// At each point: the gradients of the reference coordinates, the volume, and 1 / radius or
  /// what kernels/cell_modes.h says.
  PointTable<T> geometry;
  PackedGeometry packed;    ///< only in single precision, and in 3D
  std::vector<Tile> tiles;  ///< see tiling.h
  /// Empty, or gives the rows that `geometry` lacks. Each holds until another batch's is asked for.
  std::function<typename PointTable<T>::Row(int batch)> measure_anew;
  [[nodiscard]] typename PointTable<T>::Row geometry_of(int batch) const {
    return measure_anew ? measure_anew(batch) : geometry[batch];
  }

  /// A lane that is not filled repeats the cell before it.
  [[nodiscard]] int cell(int batch, int lane) const {
    return space.seating.cell(batch * lanes + lane);
  }
  [[nodiscard]] int tree(int batch, int lane) const {
    return space.forest->cells()[cell(batch, lane)].tree;
  }
  [[nodiscard]] int filled(int batch) const {
    return std::min(lanes, space.seating.taken_from(batch * lanes));
  }
  [[nodiscard]] bool bilinear() const { return linear_ && space.dim == 2; }
  /// Whether fem/kernels/siblings.h can move the batch's nodes.
  [[nodiscard]] bool has_siblings(int batch) const { return kinds_[batch] == siblings; }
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

  template <int Dim>
  [[nodiscard]] GaussPoint<Dim, T> point(int batch, int q) const {
    const Lanes<T>* at = geometry_of(batch)[q];
    return {q, points, at, weights_[q] * at[Dim * Dim], axisymmetric};
  }
  /// Calls work(point) for each Gauss point of a batch.
  template <int Dim, class Work>
  [[gnu::flatten]] void for_points(int batch, const Work& work) const {
    const BatchGeometry<Dim> of_batch(*this, batch);
    const T* weight = weights_.data();
    for (int q = 0, count = points; q < count; ++q) {
      of_batch.at(q, [&](const Lanes<T>* gradients, const Lanes<T>& volume) {
        work(GaussPoint<Dim, T>{q, count, gradients, weight[q] * volume, axisymmetric});
      });
    }
  }

  /// Evaluates the gathered fields, and calls work(point, fields...) for each Gauss point.
  template <int Dim, int Width, class Work, class... Fields>
  [[gnu::flatten]] void visit(int batch, const Work& work, Fields&... fields) const {
    if (linear_ && !(fields.filter || ...)) {
      [&](auto... local) {
        for_corners<Dim>(batch, work, local...);
      }(LinearField<Dim, Width, T>(fields.nodal.data())...);
    } else {
      (evaluate(fields), ...);
      ((fields.filter ? fields.filter->forward(batch, fields) : void()), ...);
      for_points<Dim>(batch, [&](const auto& point) { work(point, fields...); });
    }
  }

  /// The same for one field, whose nodal values become the integral of what `work` sets.
  /// Without `Evaluates`, `work` must not read the field.
  template <int Dim, int Width, bool Evaluates = true, class Work>
  [[gnu::flatten]] void apply(int batch, BatchField<T>& field, const Work& work) const {
    if (linear_ && !field.at_points && !field.filter) {
      constexpr bool may_be_warped = Dim == 2 && std::is_same_v<T, float>;
      if (may_be_warped) unwarp(batch, field, false);
      LinearField<Dim, Width, T> local(field.nodal.data());
      for_corners<Dim>(batch, work, local);
      local.integrate(field.nodal.data());
      if (may_be_warped) unwarp(batch, field, true);
      return;
    }
    const GradientFilter<T>* filter = field.at_points ? nullptr : field.filter;
    if (Evaluates && !field.at_points) evaluate(field);
    if (Evaluates && filter) filter->forward(batch, field);
    for_points<Dim>(batch, [&](const auto& point) { work(point, field); });
    if (filter) filter->transposed(batch, field);
    if (!field.at_points) integrate(field, Width > 1 && axisymmetric);
  }

  using Kernel = std::function<void(int batch, BatchField<T>&)>;
  /// Does the kernel's work on batches from `first` on, for as long as it can. Returns the next.
  using BatchKernel = std::function<int(int first, int end, const T* x, T factor, T* y)>;
  /// A BatchKernel that is gather, `apply` and scatter in one loop, for a kernel so short that the
  /// calls between them would cost more. work_on(batch) returns the work. It is empty where it
  /// cannot serve.
  template <int Width, class WorkOn>
  [[nodiscard]] BatchKernel fused(const WorkOn& work_on) const {
    if constexpr (Siblings<T>::usable && std::is_same_v<T, double>) {
      if (!bilinear()) return {};
      return [ this, work_on ](int batch, int end, const T* x, T factor, T* y)
          __attribute__((flatten)) {
        std::array<Lanes<T>, 4 * Width> nodal;
        for (const auto* nodes = space.nodes(cell(batch, 0)); batch < end && has_siblings(batch);
             ++batch, nodes += 4 * lanes) {
          Siblings<T>::template gather<Width>(nodes, x, &lane(nodal[0], 0));
          LinearField<2, Width, T> local(nodal.data());
          for_corners<2>(batch, work_on(batch), local);
          local.integrate(nodal.data());
          Siblings<T>::template scatter<Width>(nodes, &lane(nodal[0], 0), factor, y);
        }
        return batch;
      };
    }
    return {};
  }
  /// Collective. Adds to y, times the factor, what `kernel` makes of x on each batch. Both vectors
  /// hold owned nodes only. Cells without ghosts are worked on while messages travel.
  /// Returns how many cells the batch kernels took.
  int sweep(int width, const T* x, const Kernel& kernel, T factor, T* y,
            const std::function<void(Split<const T>, Split<T>)>& on_boundary = {},
            const BatchKernel& fast = {}) const;

 private:
  /// Reads a batch's geometry, however it is held.
  template <int Dim>
  struct BatchGeometry {
    typename PointTable<T>::Row row;
    const PackedGeometry::Point* packed;

    [[gnu::always_inline]] BatchGeometry(const CellLoop& loop, int batch)
        : row(Dim == 3 ? loop.geometry_of(batch) : loop.geometry[batch]),
          packed(Dim == 3 ? loop.packed[batch] : nullptr) {}
    /// Calls work(gradients, volume) for one Gauss point.
    [[gnu::always_inline]] void at(int q, const auto& work) const {
      if constexpr (Dim == 3 && std::is_same_v<T, float>) {
        std::array<Lanes<T>, PackedGeometry::width> gradients;
        if (packed) {
          PackedGeometry::unpack(packed[q], gradients.data());
        } else {
          std::copy_n(row[q], gradients.size(), gradients.data());
        }
        work(gradients.data(), row[q][Dim * Dim]);
      } else {
        work(row[q], row[q][Dim * Dim]);
      }
    }
  };

  template <int Dim, class Work, class... Fields>
  [[gnu::always_inline]] void for_corners(int batch, const Work& work, Fields&... fields) const {
    const BatchGeometry<Dim> of_batch(*this, batch);
    constexpr int count = 1 << Dim;
    const auto at = [&](int q) __attribute__((always_inline)) {
      of_batch.at(
          q, [&](const Lanes<T>* gradients, const Lanes<T>& volume) __attribute__((always_inline)) {
            work(GaussPoint<Dim, T>{q, count, gradients, T(1.0 / count) * volume, false},
                 fields...);
          });
    };
    if constexpr (Dim == 2) {  // unrolling eight points would cost more in code than it gains
      at(0);
      at(1);
      at(2);
      at(3);
    } else {
#pragma GCC unroll 1
      for (int q = 0; q < count; ++q) at(q);
    }
  }

  /// Takes from `nodal` the twist that the cells' warp gives a linear field, or does the transpose.
  void unwarp(int batch, BatchField<T>& field, bool transposed) const;

  template <int Dim, int Size>
  static void evaluate_as(const CellLoop& loop, BatchField<T>& field);
  template <int Dim, int Size>
  static void integrate_as(const CellLoop& loop, BatchField<T>& field, bool sources);
  template <int Dim, int Size>
  void choose_kernels();

  enum Kind : char { has_ghosts = 1, has_hanging = 2, unfilled = 4, siblings = 8 };
  const bool linear_ = order == 2 && !axisymmetric;  ///< LinearField serves
  std::vector<char> kinds_;
  std::vector<int> with_ghosts_;  ///< those batches
  /// At degree one, Space::halvings for all lanes of each batch, as places in `nodal`.
  std::vector<std::pair<std::uint8_t, std::uint8_t>> halvings_;
  std::vector<int> first_halving_{0};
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
