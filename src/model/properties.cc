#include "model/properties.h"

#include "base/error.h"

namespace thermosl {
namespace {

using M = Material;

}  // namespace

void refuse_value(const Expression& option, double value, const Place& place,
                  const std::string& rule) {
  throw InputError(text("%s is %g%s, but %s.", option.origin(), value, option.where(place), rule));
}

double positive(const Expression& option, const Place& place) {
  const double value = option.at(place);
  if (!(value > 0)) refuse_value(option, value, place, "it must be positive everywhere");
  return value;
}

double not_negative(const Expression& option, const Place& place) {
  const double value = option.at(place);
  if (value < 0) refuse_value(option, value, place, "it must not be negative");
  return value;
}

double fraction_at(const Expression& option, const Place& place) {
  const double value = option.at(place);
  if (value < 0 || value > 1) refuse_value(option, value, place, "it must be from 0 to 1");
  return value;
}

const LawType& law_type_of(const Material& material) {
  return law_types()[static_cast<std::size_t>(material.number(M::law))];
}

bool same_law(const Material& a, const Material& b) {
  return a.number(M::law) == b.number(M::law) &&
         std::ranges::all_of(law_type_of(a).parameters, [&](const LawParameter& parameter) {
           const auto value_in = [&](const Material& m) {
             const auto found = m.law_parameters.find(parameter.name);
             return found == m.law_parameters.end() ? "" : found->second.canonical();
           };
           return value_in(a) == value_in(b);
         });
}

bool same_solid(const Material& a, const Material& b) {
  return same_law(a, b) && a.agrees_with(b, M::of_solid);
}

void conductivity_at(const Material& material, const Place& place, int dim, double* tensor) {
  const auto checked = material[M::conductivity_rate].zero() ? positive : not_negative;
  Matrix3 k{Vector3(), Vector3(), Vector3(0, 0, 1)};
  for (int d = 0; d < dim; ++d) {
    k[d][d] = checked(material[material[M::k_xx + d] ? M::k_xx + d : M::conductivity], place);
    for (int e = 0; e < d; ++e)
      k[d][e] = k[e][d] = tensor[d + e + 2] = material[M::k_xx + d + e + 2].at(place);
  }
  for (int d = 0; d < 3; ++d) tensor[d] = d < dim ? k[d][d] : 0;
  if (const Expression* mixed = material.any(M::mixed_conductivities);
      mixed && !(k[0][0] * k[1][1] > k[0][1] * k[0][1] && determinant(k) > 0)) {
    refuse_value(*mixed, mixed->at(place), place,
                 "the conductivity must be positive in every direction. Make it smaller");
  }
}

double capacity_at(const Material& material, const Place& place) {
  if (material[M::heat_capacity]) return positive(material[M::heat_capacity], place);
  return positive(material[M::density], place) * positive(material[M::specific_heat], place);
}

double cell_size(const CoarseMesh& mesh, const Cell& cell) {
  return cell.fraction() * mesh.maps[cell.tree].shortest_edge();
}

double longest_edge(const CoarseMesh& mesh, const Cell& cell) {
  const Matrix3 edges = mesh.maps[cell.tree].tangents(cell.in_tree(Part().middle(mesh.dim)));
  return cell.fraction() * std::sqrt(std::max({dot(edges[0], edges[0]), dot(edges[1], edges[1]),
                                               dot(edges[mesh.dim - 1], edges[mesh.dim - 1])}));
}

bool any_nonzero(const Material& material, PropertySet properties) {
  return properties.find([&](int p) { return !material[p].zero(); }) >= 0;
}

bool any_nonzero(const Model& model, PropertySet properties) {
  return std::any_of(model.materials.begin(), model.materials.end(),
                     [&](const Material& material) { return any_nonzero(material, properties); });
}

PointTable<double> tabulate(
    const Model& model, const CellLoop<double>& loop, PropertySet properties, int width,
    const std::function<void(const Material&, const Cell&, const Place&, double*)>& fill,
    const Field* temperature, bool varies_anyway) {
  std::vector<bool> varies;
  for (const Material& material : model.materials)
    varies.push_back(varies_anyway || !material.uniform(properties));
  const bool has_theta = model.any(properties, &Expression::has_theta);
  PointTable<double> table;
  agree(model.comm, [&] {
    table = tabulate(
        loop, width, [&](int tree) { return varies[model.material_of[tree]]; },
        [&](const Cell& cell, const Vector3& x, double theta, double* out) {
          const Material& material = model.material(cell.tree);
          if (has_theta && model.given_temperature) theta = material[M::temperature](x);
          fill(material, cell, {x, theta}, out);
        },
        has_theta && model.solves_heat ? temperature : nullptr);
  });
  return table;
}

void add_integral(const CellLoop<double>& loop, const PointTable<double>& table, Field& sums) {
  const int width = table.width();
  BatchField<double> field = loop.make_field(width);
  for (int batch = 0; batch < loop.batches; ++batch) {
    std::fill(field.gradients.begin(), field.gradients.end(), Lanes<double>(0.0));
    with_dimension(loop.space.dim, [&](auto dim) {
      loop.for_points<dim>(batch, [&](const auto& point) {
        for (int c = 0; c < width; ++c) point.set_source(field, c, table[batch][point.index][c]);
      });
    });
    loop.integrate(field, true);
    loop.scatter(batch, field, 1, loop.split(sums.data(), width));
  }
}

Field given_field(const Model& model, const Space& space, int property) {
  if (model.materials.size() == 1 && model.materials[0].uniform(property)) {
    Field uniform(space.local(), model.materials[0][property]({}));
    return uniform;
  }
  std::vector<std::int64_t> source(space.local(), std::numeric_limits<std::int64_t>::max());
  for (int c = 0; c < space.cells(); ++c) {
    const int tree = space.forest->cells()[c].tree;
    const std::int64_t rank = (std::int64_t{model.region_of[tree]} << 32) + tree;
    for (const int node : std::span(space.nodes(c), space.slots))
      source[node] = std::min(source[node], rank);
  }
  space.halo().share(source.data(), 1, [](auto a, auto b) { return std::min(a, b); });
  Field values(space.local());
  agree(model.comm, [&] {
    for (std::size_t node = 0; node < values.size(); ++node) {
      values[node] =
          model.material(static_cast<std::int32_t>(source[node]))[property](space.position(node));
    }
  });
  return values;
}

std::pair<double, double> range_over(const Space& space, std::span<const double> scalar) {
  // In parts, so that no comparison waits for the one before it.
  using Real = Lanes<double>;
  constexpr int parts = 4, lanes = Real::size;
  std::array<Real, parts> low, high;
  low.fill(Real(std::numeric_limits<double>::infinity()));
  high.fill(-low[0]);
  const auto take = [&](const Real& values, int k) {
    low[k] = xsimd::min(low[k], values);
    high[k] = xsimd::max(high[k], values);
  };
  int node = 0;
  for (const int owned = space.owned(); node + parts * lanes <= owned;) {
    for (int k = 0; k < parts; ++k, node += lanes) take(Real::load_unaligned(&scalar[node]), k);
  }
  for (; node < space.owned(); ++node) take(Real(scalar[node]), 0);
  for (int k = 1; k < parts; ++k) {
    low[0] = xsimd::min(low[0], low[k]);
    high[0] = xsimd::max(high[0], high[k]);
  }
  return {global_min(space.comm(), 0 - largest<double>(-low[0])),
          global_max(space.comm(), largest(high[0]))};
}

double contrast_in(const PointTable<double>& table, const CellLoop<double>& loop, int first,
                   int end) {
  Lanes<double> most(0.0), least(std::numeric_limits<double>::infinity());
  for (int batch = 0; batch < loop.batches; ++batch) {
    const auto row = table[batch];
    for (int q = 0; q < (row.stride ? loop.points : 1); ++q) {
      for (int k = first; k < end; ++k) {
        most = xsimd::max(most, row[q][k]);
        least = xsimd::min(least, row[q][k]);
      }
    }
  }
  const MPI_Comm comm = loop.space.comm();
  return global_max(comm, largest(most)) / global_min(comm, -largest<double>(-least));
}

void warn_of_contrast(double contrast, const char* properties, Warnings& warnings) {
  if (contrast <= 1e13) return;
  warnings.add(
      Trouble::loose_solver,
      text("The %s differ by a factor of more than 1e13, which double precision may not resolve, "
           "so the results may be far off. A factor of 1e6 has nearly the same effect.",
           properties));
}

void add_body_force(const Model& model, const CellLoop<double>& loop, Field& load) {
  if (!any_nonzero(model, M::body_force)) return;
  const auto fill = [&](const Material& material, const Cell&, const Place& place, double* out) {
    for (const int d : model.displacement.axes()) *out++ = material[M::force_x + d].at(place);
  };
  add_integral(loop, tabulate(model, loop, M::body_force, model.displacement.count, fill), load);
}

void add_face_load(const Space& space, int cell, const std::vector<double>& weights,
                   const Vector3& amount, const Components& field, Field& load) {
  const int width = field.count;
  for (int slot = 0; slot < space.slots; ++slot) {
    for (int c = 0; c < width; ++c) {
      load[std::size_t{1} * space.nodes(cell)[slot] * width + c] +=
          weights[slot] * amount[field.first_axis + c];
    }
  }
}

}  // namespace thermosl
