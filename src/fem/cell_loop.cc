#include "fem/cell_loop.h"

#include "fem/cell_sampler.h"
#include "fem/kernels/hanging_lines.h"
#include "fem/kernels/sum_factorisation.h"
#include "fem/kernels/triquadratic.h"
#include "fem/kernels/with_width.h"

namespace thermosl {
namespace {

template <class T>
std::vector<T> converted(const std::vector<double>& matrix) {
  return {matrix.begin(), matrix.end()};
}

template <class T>
std::vector<T> transposed(const std::vector<T>& matrix, std::size_t rows) {
  std::vector<T> result(matrix.size());
  const std::size_t columns = matrix.size() / rows;
  for (std::size_t i = 0; i < matrix.size(); ++i)
    result[i % columns * rows + i / columns] = matrix[i];
  return result;
}

/// Room for the steps between nodes and points: on the stack where the size is compiled in.
template <int Dim, int Size, class Real>
struct Scratch {
  std::array<Real, 2 * power(Size, Dim)> own;
  Real* choose(Array<Real>& shared) { return Size ? own.data() : shared.data(); }
};

/// The nodes of consecutive cells, of which some may be ghosts.
struct CellRange {
  const std::int32_t* nodes;
  int cells, slots, owned;
};

template <int Width, class T>
T* entry_of(Split<T> vector, int node, int owned) {
  // Owned nodes and ghosts alternate in no pattern, so a branch would be mispredicted.
  const std::array starts{vector.owned, vector.ghosts};
  const int is_ghost = node >= owned;
  return starts[is_ghost] + std::size_t{Width} * (node - is_ghost * owned);
}

/// Lanes beyond the range repeat its last cell.
template <int Width, class T>
void gather_by_cell(CellRange range, Split<const T> from, T* __restrict to) {
  constexpr int lanes = Lanes<T>::size;
  for (int slot = 0; slot < range.slots; ++slot) {
    const std::int32_t* nodes = range.nodes + slot;
    const T* last = entry_of<Width>(from, nodes[(range.cells - 1) * range.slots], range.owned);
    for (int c = 0; c < Width; ++c)
      Lanes<T>(last[c]).store_aligned(&to[(c * range.slots + slot) * lanes]);
    for (int l = 0; l + 1 < range.cells; ++l) {
      const T* entry = entry_of<Width>(from, nodes[l * range.slots], range.owned);
      for (int c = 0; c < Width; ++c) to[(c * range.slots + slot) * lanes + l] = entry[c];
    }
  }
}

template <int Width, class T>
void scatter_by_cell(CellRange range, const T* __restrict from, T factor, Split<T> to) {
  constexpr int lanes = Lanes<T>::size;
  for (int l = 0; l < range.cells; ++l) {
    for (int slot = 0; slot < range.slots; ++slot) {
      T* entry = entry_of<Width>(to, range.nodes[l * range.slots + slot], range.owned);
      for (int c = 0; c < Width; ++c)
        entry[c] += factor * from[(c * range.slots + slot) * lanes + l];
    }
  }
}

/// Empty unless the batch's geometry is stored for each Gauss point.
template <class T>
std::span<const std::byte> bytes_of_geometry(const CellLoop<T>& loop, int batch) {
  if (const auto* packed = loop.packed[batch]) return std::as_bytes(std::span(packed, loop.points));
  const auto row = loop.geometry[batch];
  return std::as_bytes(std::span(row.first, loop.points * row.stride));
}

}  // namespace

template <class T>
CellLoop<T>::CellLoop(const Space& on, int points_per_direction, bool is_axisymmetric)
    : space(on),
      rule(gauss(points_per_direction)),
      order(points_per_direction),
      points(power(order, space.dim)),
      batches((space.seating.count() + lanes - 1) / lanes),
      axisymmetric(is_axisymmetric),
      kinds_(batches),
      weights_(converted<T>(tensor_product(rule.weights, rule.weights,
                                           space.dim == 3 ? rule.weights : std::vector{1.0}))),
      to_points_(converted<T>(lagrange(space.node_places, rule.points))),
      to_nodes_(transposed(to_points_, order)),
      derivative_(converted<T>(lagrange(rule.points, rule.points, true))),
      derivative_transposed_(transposed(derivative_, order)),
      work_(2 * points) {
  for (int batch = 0; batch < batches; ++batch) {
    const int first = cell(batch, 0), count = std::max(filled(batch), 1);
    int hanging = 0, last_node = 0;
    for (int c = first; c < first + count; ++c) hanging |= space.hanging(c);
    for (const int node :
         std::span(space.nodes(first), space.ghosts() > 0 ? count * space.slots : 0))
      last_node = std::max(last_node, node);
    kinds_[batch] = static_cast<char>((hanging ? has_hanging : 0) |
                                      (last_node >= space.owned() ? has_ghosts : 0) |
                                      (filled(batch) < lanes ? unfilled : 0));
    if (kinds_[batch] == 0 && space.slots == 4 && Siblings<T>::match(space.nodes(first)))
      kinds_[batch] = siblings;
    if (kinds_[batch] & has_ghosts) with_ghosts_.push_back(batch);
    for (int l = 0; l < lanes && hanging && space.degree == 1; ++l) {
      for (const auto& [end, middle] : space.halvings(space.hanging(cell(batch, l))))
        halvings_.emplace_back(end * lanes + l, middle * lanes + l);
    }
    first_halving_.push_back(static_cast<int>(halvings_.size()));
  }
  space.dim == 2 ? choose_kernels<2, 5>() : choose_kernels<3, 5>();
}

/// The usual sizes are compiled in, so that their loops unroll. Size 0 stands for any other.
template <class T>
template <int Dim, int Size>
void CellLoop<T>::choose_kernels() {
  if constexpr (Size != 0) {
    if (order != Size || space.degree + 1 != Size)
      return choose_kernels<Dim, (Size > 2 ? Size - 1 : 0)>();
  }
  evaluate_ = evaluate_as<Dim, Size>;
  integrate_ = integrate_as<Dim, Size>;
  constexpr int slots = Size > 3 ? 0 : power(Size, Dim);
  gather_ = {gather_owned<1, slots, T>, gather_owned<Dim, slots, T>};
  scatter_ = {scatter_owned<1, slots, T>, scatter_owned<Dim, slots, T>};
}

template <class T>
template <int Dim, int Size>
void CellLoop<T>::evaluate_as(const CellLoop& loop, BatchField<T>& field) {
  if constexpr (Dim == 3 && Size == 3) {
    for (int first = 0; first < field.width * Triquadratic<T>::size; first += Triquadratic<T>::size)
      Triquadratic<T>::evaluate(&field.nodal[first], &field.values[first],
                                &field.gradients[3 * first]);
    return;
  }
  const int n = Size ? Size : loop.space.degree + 1, q = Size ? Size : loop.order;
  const int count = power(q, Dim);
  const T *to_points = loop.to_points_.data(), *derivative = loop.derivative_.data();
  Lanes<T>*nodal = field.nodal.data(), *values = field.values.data();
  Scratch<Dim, Size, Lanes<T>> scratch;
  Lanes<T>*gradients = field.gradients.data(), *work = scratch.choose(loop.work_);
  for (int c = field.width; c > 0; --c) {
    along_all<T>(Dim, {to_points, to_points, to_points}, q, n, nodal, values, work);
    along<false>(derivative, q, q, 1, count / q, values, gradients);
    along<false>(derivative, q, q, q, count / (q * q), values, gradients + count);
    if (Dim == 3) along<false>(derivative, q, q, q * q, 1, values, gradients + 2 * count);
    nodal += power(n, Dim);
    values += count;
    gradients += Dim * count;
  }
}

template <class T>
template <int Dim, int Size>
void CellLoop<T>::integrate_as(const CellLoop& loop, BatchField<T>& field, bool sources) {
  if constexpr (Dim == 3 && Size == 3) {
    for (int first = 0; first < field.width * Triquadratic<T>::size; first += Triquadratic<T>::size)
      Triquadratic<T>::integrate(&field.gradients[3 * first], &field.values[first], sources,
                                 &field.nodal[first]);
    return;
  }
  const int n = Size ? Size : loop.space.degree + 1, q = Size ? Size : loop.order;
  const int count = power(q, Dim);
  const T *to_nodes = loop.to_nodes_.data(), *derivative = loop.derivative_transposed_.data();
  Lanes<T>*nodal = field.nodal.data(), *values = field.values.data();
  Scratch<Dim, Size, Lanes<T>> scratch;
  Lanes<T>*gradients = field.gradients.data(), *work = scratch.choose(loop.work_);
  for (int c = field.width; c > 0; --c) {
    if (sources) {
      along<true>(derivative, q, q, 1, count / q, gradients, values);
    } else {
      along<false>(derivative, q, q, 1, count / q, gradients, values);
    }
    along<true>(derivative, q, q, q, count / (q * q), gradients + count, values);
    if (Dim == 3) along<true>(derivative, q, q, q * q, 1, gradients + 2 * count, values);
    along_all<T>(Dim, {to_nodes, to_nodes, to_nodes}, n, q, values, nodal, work);
    nodal += power(n, Dim);
    values += count;
    gradients += Dim * count;
  }
}

template <class T>
Lanes<T> CellLoop<T>::live(int batch) const {
  Lanes<T> mask(T(1));
  for (int l = filled(batch); l < lanes; ++l) lane(mask, l) = 0;
  return mask;
}

template <class T>
BatchField<T> CellLoop<T>::make_field(int width) const {
  const auto zeros = [&](int count) { return Array<Lanes<T>>(width * count, Lanes<T>(T(0))); };
  return {width, zeros(space.slots), zeros(points), zeros(space.dim * points)};
}

template <class T>
[[gnu::noinline]] void CellLoop<T>::constrain(int batch, BatchField<T>& field,
                                              Space::Way way) const {
  if (space.degree == 1 && way != Space::Way::drawn_transposed) {
    const T half = way == Space::Way::squared_transposed ? 0.25 : 0.5;
    for (int c = 0; c < field.width; ++c) {
      T* values = &lane(field.nodal[c * space.slots], 0);
      for (int k = first_halving_[batch]; k < first_halving_[batch + 1]; ++k) {
        T &end = values[halvings_[k].first], &middle = values[halvings_[k].second];
        if (way == Space::Way::forward) {
          middle = half * (middle + end);
        } else {
          middle *= half;
          end += middle;
        }
      }
    }
    return;
  }
  if (!(kinds_[batch] & has_hanging)) return;
  if (space.slots == Triquadratic<T>::size && way != Space::Way::drawn_transposed) {
    return HangingLines<T, 3>(way, [&](int l) { return space.hanging(cell(batch, l)); })
        .apply(field.nodal.data(), field.width);
  }
  for (int l = 0; l < lanes; ++l) {
    const int hanging = space.hanging(cell(batch, l));
    for (int c = 0; c < field.width && hanging; ++c) {
      space.constrain(hanging, &lane(field.nodal[c * space.slots], l), lanes, way);
    }
  }
}

template <class T>
[[gnu::flatten]] void CellLoop<T>::gather(int batch, Split<const T> from,
                                          BatchField<T>& field) const {
  const int slots = space.slots, width = field.width;
  T* to = &lane(field.nodal[0], 0);
  if constexpr (Siblings<T>::usable) {
    if (has_siblings(batch)) {
      const std::int32_t* nodes = space.nodes(cell(batch, 0));
      return width == 1 ? Siblings<T>::template gather<1>(nodes, from.owned, to)
                        : Siblings<T>::template gather<2>(nodes, from.owned, to);
    }
  }
  if (kinds_[batch] & (has_ghosts | unfilled)) {
    const CellRange range{space.nodes(cell(batch, 0)), std::max(filled(batch), 1), slots,
                          space.owned()};
    with_width(width, [&](auto w) { gather_by_cell<w>(range, from, to); });
  } else {
    gather_[width > 1](space.nodes(cell(batch, 0)), slots, from.owned, to);
  }
  if (kinds_[batch] & has_hanging) constrain(batch, field, Space::Way::forward);
}

template <class T>
[[gnu::flatten]] void CellLoop<T>::scatter(int batch, BatchField<T>& field, T factor, Split<T> to,
                                           Space::Way way) const {
  if (kinds_[batch] & has_hanging) constrain(batch, field, way);
  const int slots = space.slots, width = field.width;
  const T* from = &lane(field.nodal[0], 0);
  if constexpr (Siblings<T>::usable) {
    if (has_siblings(batch)) {
      const std::int32_t* nodes = space.nodes(cell(batch, 0));
      return width == 1 ? Siblings<T>::template scatter<1>(nodes, from, factor, to.owned)
                        : Siblings<T>::template scatter<2>(nodes, from, factor, to.owned);
    }
  }
  if (kinds_[batch] & (has_ghosts | unfilled)) {
    const CellRange range{space.nodes(cell(batch, 0)), filled(batch), slots, space.owned()};
    with_width(width, [&](auto w) { scatter_by_cell<w>(range, from, factor, to); });
  } else {
    scatter_[width > 1](space.nodes(cell(batch, 0)), slots, from, factor, to.owned);
  }
}

template <class T>
void CellLoop<T>::unwarp(int batch, BatchField<T>& field, bool transposed) const {
  const Lanes<T>* warp = geometry[batch][0] + warp_at;
  if (xsimd::all((warp[0] == T(0)) & (warp[1] == T(0)))) return;
  for (int c = 0; c < field.width; ++c) {
    Lanes<T>* u = &field.nodal[4 * c];
    using Modes = CellModes<Lanes<T>>;
    const Modes modes = Modes::of(u);
    const Lanes<T> zero(T(0)),
        twist = T(0.25) * (transposed ? modes.twist : modes.linear_twist(warp));
    std::array<Lanes<T>, 4> excess;
    (transposed ? Modes{{warp[0] * twist, warp[1] * twist}, zero} : Modes{{zero, zero}, twist})
        .spread(excess.data());
    for (int slot = 0; slot < 4; ++slot) u[slot] -= excess[slot];
  }
}

template <class T>
int CellLoop<T>::sweep(int width, const T* x, const Kernel& kernel, T factor, T* y,
                       const std::function<void(Split<const T>, Split<T>)>& on_boundary,
                       const BatchKernel& fast) const {
  Array<T> x_ghosts(std::size_t{1} * space.ghosts() * width), y_ghosts(x_ghosts.size(), 0);
  const Split<const T> from{x, x_ghosts.data()};
  const Split<T> to{y, y_ghosts.data()};
  BatchField<T> field = make_field(width);
  int fast_cells = 0;
  // The geometry of the next batch arrives while the nodes of this one are moved.
  const auto take_triquadratic = [&](int batch, auto components, const auto& entries_of) {
    using Cells = Triquadratic<T>;
    const std::int32_t* nodes = space.nodes(cell(batch, 0));
    const auto next = bytes_of_geometry(*this, std::min(batch + 1, batches - 1));
    Cells::template gather<components>(nodes, entries_of(from), field.nodal.data(),
                                       next.first(next.size() / 2));
    if (kinds_[batch] & has_hanging) constrain(batch, field, Space::Way::forward);
    kernel(batch, field);
    if (kinds_[batch] & has_hanging) constrain(batch, field, Space::Way::transposed);
    Cells::template scatter<components>(nodes, field.nodal.data(), factor, entries_of(to),
                                        next.last(next.size() / 2));
  };
  const auto take_with_width = [&](int batch, auto components) {
    if (!(kinds_[batch] & has_ghosts)) {
      return take_triquadratic(batch, components, [=](auto vector) {
        return [=](std::size_t node) { return vector.owned + components * node; };
      });
    }
    take_triquadratic(batch, components, [=, owned = space.owned()](auto vector) {
      return [=](std::size_t node) {
        return entry_of<components>(vector, static_cast<int>(node), owned);
      };
    });
  };
  const auto take = [&](int batch) {
    if (space.slots == Triquadratic<T>::size && !(kinds_[batch] & unfilled)) {
      return width == 1 ? take_with_width(batch, std::integral_constant<int, 1>())
                        : take_with_width(batch, std::integral_constant<int, 3>());
    }
    if (geometry[batch].stride) geometry.prefetch(batch + 2);
    packed.prefetch(batch + 1);
    gather(batch, from, field);
    kernel(batch, field);
    scatter(batch, field, factor, to);
  };
  const auto take_inner = [&](int first, int end) {
    for (int batch = first; batch < end; ++batch) {
      if (fast && has_siblings(batch)) {
        const int next = fast(batch, end, x, factor, y);
        fast_cells += (next - std::exchange(batch, next)) * lanes;
        if (batch == end) break;
      }
      if (!(kinds_[batch] & has_ghosts)) take(batch);
    }
  };
  space.halo().start_fill(x, x_ghosts.data(), width);
  take_inner(0, batches / 2);
  space.halo().finish();
  for (const int batch : with_ghosts_) take(batch);
  if (on_boundary) on_boundary(from, to);
  space.halo().start_collect(y_ghosts.data(), width);
  take_inner(batches / 2, batches);
  space.halo().finish_collect(y, width);
  return fast_cells;
}

template class CellLoop<float>;
template class CellLoop<double>;

}  // namespace thermosl
