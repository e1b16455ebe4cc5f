#include "results/nodal_fields.h"

#include <numeric>

#include "fem/kernels/sum_factorisation.h"

namespace thermosl {
namespace {

/// The numbers of AtPoint that are written, without those that are zero in 2D: the stress, the
/// strain, the energy and the limit ratio.
constexpr int averaged(int dim) { return 2 * tensor_size(dim) + 2; }

/// Those of a batch at one point, as a value that `along` can weigh and add.
template <int Dim>
struct Averaged : std::array<Lanes<double>, averaged(Dim)> {
  static Averaged of(const Lanes<double>* at_point) {
    constexpr int n = tensor_size(Dim);
    Averaged some;
    for (int k = 0; k < n; ++k)
      some[k] = at_point[AtPoint::stress + k], some[n + k] = at_point[AtPoint::strain + k];
    some[2 * n] = at_point[AtPoint::energy], some[2 * n + 1] = at_point[AtPoint::limit_ratio];
    return some;
  }
  Averaged& operator+=(const Averaged& other) {
    for (int k = 0; k < averaged(Dim); ++k) (*this)[k] += other[k];
    return *this;
  }
  friend Averaged operator+(Averaged a, const Averaged& b) { return a += b; }
  friend Averaged operator*(double weight, Averaged a) {
    for (int k = 0; k < averaged(Dim); ++k) a[k] *= weight;
    return a;
  }
};

std::vector<double> even_places(int degree) {
  std::vector<double> places;
  for (int i = 0; i <= degree; ++i) places.push_back(1.0 * i / degree);
  return places;
}

/// Collective. The field's values at evenly spaced places, each stored as its nearest node's.
Field evenly_spaced(const Space& space, const Field& field, int width) {
  const int n = space.degree + 1;
  const auto matrix = lagrange(space.node_places, even_places(space.degree));
  Field result(field.size(), -std::numeric_limits<double>::infinity());
  std::vector<double> values(space.slots * width), moved(values.size());
  for (int cell = 0; cell < space.cells(); ++cell) {
    space.cell_values(cell, field.data(), width, values.data());
    for (int d = 0; d < space.dim; ++d) {
      along<false>(matrix.data(), n, n, width * power(n, d), power(n, space.dim - 1 - d),
                   values.data(), moved.data());
      values.swap(moved);
    }
    for (int slot = 0; slot < space.slots; ++slot) {
      if (space.slot_hangs(cell, slot)) continue;
      std::copy_n(&values[slot * width], width,
                  &result[std::size_t{1} * space.nodes(cell)[slot] * width]);
    }
  }
  space.halo().share(result.data(), width, [](double a, double b) { return std::max(a, b); });
  return result;
}

}  // namespace

NodalFields::NodalFields(const Solution& solution)
    : solution_(solution), space_(solution.level.space) {
  const Event event("NodalFields");
  find_hanging_points();
  const std::int64_t first =
      offsets_of(space_.comm(), static_cast<std::int64_t>(points()))[rank_of(space_.comm())];
  numbers_.resize(space_.local() + hanging_.size());
  std::iota(numbers_.begin(), numbers_.begin() + space_.owned(), first);
  std::iota(numbers_.begin() + static_cast<std::ptrdiff_t>(space_.local()), numbers_.end(),
            first + space_.owned());
  space_.halo().fill(numbers_.data(), 1);
  if (solution.mechanics) with_dimension(space_.dim, [&](auto dim) { sum_mechanics<dim>(); });
}

/// Cells share a hanging point if it has the same weights of the same nodes. Comparing positions
/// would join the faces of a crack.
void NodalFields::find_hanging_points() {
  std::map<std::vector<std::pair<int, long>>, std::size_t> known;
  for (int cell = 0; cell < space_.cells(); ++cell) {
    for (int slot = 0; slot < space_.slots && space_.hanging(cell); ++slot) {
      std::vector<double> weights(space_.slots);
      weights[slot] = 1;
      space_.constrain(space_.hanging(cell), weights.data(), 1, Space::Way::drawn_transposed);
      std::vector<std::pair<int, double>> row;
      std::vector<std::pair<int, long>> key;
      for (int s = 0; s < space_.slots; ++s) {
        if (std::abs(weights[s]) < 1e-12) continue;
        row.emplace_back(space_.nodes(cell)[s], weights[s]);
        key.emplace_back(space_.nodes(cell)[s], std::lround(weights[s] * 1234567.8));
      }
      std::size_t point = row[0].first;
      if (row.size() > 1) {
        std::sort(key.begin(), key.end());
        const auto [entry, is_new] = known.try_emplace(key, space_.local() + hanging_.size());
        if (is_new) hanging_.push_back(row);
        point = entry->second;
      }
      points_of_cell_[cell].push_back(point);
    }
  }
}

std::size_t NodalFields::point_of(int cell, int slot) const {
  return space_.hanging(cell) ? points_of_cell_.at(cell)[slot] : space_.nodes(cell)[slot];
}

template <int Dim>
void NodalFields::sum_mechanics() {
  constexpr int count = averaged(Dim);
  const CellLoop<double>& loop = *solution_.level.loop;
  const auto region_of = [&](int cell) {
    return solution_.model.region_of[space_.forest->cells()[cell].tree];
  };
  std::vector<int> lowest(numbers_.size(), std::numeric_limits<int>::max());
  for (int cell = 0; cell < space_.cells(); ++cell) {
    for (int slot = 0; slot < space_.slots; ++slot) {
      int& region = lowest[point_of(cell, slot)];
      region = std::min(region, region_of(cell));
    }
  }
  space_.halo().share(lowest.data(), 1, [](int a, int b) { return std::min(a, b); });

  sums_.assign(numbers_.size() * (count + 1), 0);
  const auto matrix = lagrange(loop.rule.points, even_places(space_.degree));
  PointValues values(*solution_.mechanics, solution_.displacement);
  Array<Averaged<Dim>> nodal(loop.points), work(loop.points);
  for (int batch = 0; batch < loop.batches; ++batch) {
    const Lanes<double>* at_points = values.of_batch(batch);
    for (int q = 0; q < loop.points; ++q)
      nodal[q] = Averaged<Dim>::of(at_points + q * AtPoint::count);
    for (int d = 0, n = space_.degree + 1; d < Dim; ++d) {
      along<false>(matrix.data(), n, loop.order, power(n, d), power(loop.order, Dim - 1 - d),
                   nodal.data(), work.data());
      nodal.swap(work);
    }
    for (int l = 0; l < loop.filled(batch); ++l) {
      const int cell = loop.cell(batch, l), region = region_of(cell);
      for (int slot = 0; slot < space_.slots; ++slot) {
        const std::size_t point = point_of(cell, slot);
        if (lowest[point] != region) continue;
        double* __restrict sum = &sums_[point * (count + 1)];
        for (int k = 0; k < count; ++k) sum[k] += lane(nodal[slot][k], l);
        sum[count] += 1;
      }
    }
  }
  space_.halo().collect(sums_.data(), count + 1);
}

template <int Dim>
[[gnu::always_inline]] inline MechanicalValues NodalFields::mean_at(std::size_t point) const {
  constexpr int n = tensor_size(Dim), count = averaged(Dim);
  if (std::cmp_greater_equal(point, space_.owned())) point += space_.ghosts();
  const double *sum = &sums_[point * (count + 1)], share = 1 / std::max(sum[count], 1.0);
  MechanicalValues mean{};
  for (int k = 0; k < n; ++k)
    mean[AtPoint::stress + k] = share * sum[k], mean[AtPoint::strain + k] = share * sum[n + k];
  mean[AtPoint::energy] = share * sum[2 * n], mean[AtPoint::limit_ratio] = share * sum[2 * n + 1];
  keep_in_range(mean.data());
  return mean;
}

NodalFields::Column NodalFields::nodal(const char* name, const Field& at_nodes, int width,
                                       int padded) const {
  // Up to degree two the nodes are evenly spaced already.
  const auto even =
      std::make_shared<Field>(space_.degree > 2 ? evenly_spaced(space_, at_nodes, width) : Field());
  return {
      name, padded,
      [this, &at_nodes, even, width, padded](std::size_t first, std::size_t count, double* out) {
        const Field& field = space_.degree > 2 ? *even : at_nodes;
        const std::size_t owned = space_.owned();
        std::fill_n(out, count * padded, 0);
        for (std::size_t point = first; point < first + count; ++point, out += padded) {
          for (int c = 0; c < width && point < owned; ++c) out[c] = field[point * width + c];
          if (point < owned) continue;
          for (const auto& [node, weight] : hanging_[point - owned]) {
            for (int c = 0; c < width; ++c)
              out[c] += weight * field[std::size_t{1} * node * width + c];
          }
        }
      }};
}

std::vector<NodalFields::Column> NodalFields::columns() const {
  std::vector<Column> all{nodal("geometry", space_.coordinates(), space_.dim, 3)};
  for (const NamedField& field : solution_.nodal_fields())
    all.push_back(nodal(field.name, *field.at_nodes, field.width, field.width == 1 ? 1 : 3));
  if (!solution_.mechanics) return all;
  const auto add = [&](const char* name, int width, auto write) {
    all.push_back({name, width, [=, this](std::size_t first, std::size_t count, double* out) {
                     with_dimension(space_.dim, [&](auto dim) {
                       for (std::size_t i = 0; i < count; ++i)
                         write(mean_at<dim>(first + i).data(), out + i * width);
                     });
                   }});
  };
  const auto tensor = [](const double* values, double* out) {
    for (const auto& component : tensor_components) *out++ = values[component.index];
  };
  add("stress", 6,
      [=](const double* values, double* out) { tensor(values + AtPoint::stress, out); });
  add("strain", 6,
      [=](const double* values, double* out) { tensor(values + AtPoint::strain, out); });
  add("von_mises", 1,
      [](const double* values, double* out) { *out = von_mises(values + AtPoint::stress); });
  add("energy_density", 1,
      [](const double* values, double* out) { *out = values[AtPoint::energy]; });
  add("limit_ratio", 1,
      [](const double* values, double* out) { *out = values[AtPoint::limit_ratio]; });
  return all;
}

void NodalFields::corners(std::size_t first, std::size_t count, std::int64_t* out) const {
  const int n = space_.degree + 1, per_cell = power(space_.degree, space_.dim);
  const std::array offsets{0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  int cell = static_cast<int>(first / per_cell), part = static_cast<int>(first % per_cell);
  for (std::size_t done = 0; done < count; ++done) {
    const auto i = part == 0 ? std::array<int, 3>{} : digits(part, space_.degree);
    for (int corner = 0; corner < 1 << space_.dim; ++corner) {
      *out++ = numbers_[point_of(cell, i[0] + n * (i[1] + n * i[2]) + offsets[corner])];
    }
    if (++part == per_cell) part = 0, ++cell;
  }
}

}  // namespace thermosl
