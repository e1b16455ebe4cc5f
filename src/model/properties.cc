#include "model/properties.h"

#include "base/error.h"

namespace thermosl {
namespace {

using M = Material;

[[noreturn]] void refuse(const Expression& option, double value, const Vector3& x,
                         const char* rule) {
  throw InputError(text("%s is %g%s, but %s.", option.origin(), value,
                        option.constant() ? "" : " at " + position_text(x), rule));
}

double positive(const Expression& option, const Vector3& x) {
  const double value = option(x);
  if (!(value > 0)) refuse(option, value, x, "it must be positive everywhere");
  return value;
}

}  // namespace

double not_negative(const Expression& option, const Vector3& x) {
  const double value = option(x);
  if (value < 0)
    throw InputError(text("%s is %g at %s, but it must not be negative.", option.origin(), value,
                          position_text(x)));
  return value;
}

Moduli moduli_at(const Material& material, const Vector3& x) {
  if (material[M::mu]) {
    const Moduli moduli{material[M::lambda](x), positive(material[M::mu], x)};
    if (!(3 * moduli.lambda + 2 * moduli.mu > 0)) {
      refuse(material[M::lambda], moduli.lambda, x,
             "the bulk modulus lambda + 2 mu / 3 must be positive");
    }
    return moduli;
  }
  const double young = positive(material[M::young], x), poisson = material[M::poisson](x);
  if (!(poisson > -1 && poisson < 0.5))
    refuse(material[M::poisson], poisson, x, "it must be above -1 and below 0.5");
  const double mu = young / (2 + 2 * poisson);
  return {2 * mu * poisson / (1 - 2 * poisson), mu};
}

void conductivity_at(const Material& material, const Vector3& x, int dim, double* tensor) {
  Matrix3 k{Vector3(), Vector3(), Vector3(0, 0, 1)};
  for (int d = 0; d < dim; ++d) {
    k[d][d] = positive(material[material[M::k_xx + d] ? M::k_xx + d : M::conductivity], x);
    for (int e = 0; e < d; ++e)
      k[d][e] = k[e][d] = tensor[d + e + 2] = material[M::k_xx + d + e + 2](x);
  }
  for (int d = 0; d < 3; ++d) tensor[d] = d < dim ? k[d][d] : 0;
  if (const Expression* mixed = material.any(M::k_xy, M::k_yz);
      mixed && !(k[0][0] * k[1][1] > k[0][1] * k[0][1] && determinant(k) > 0)) {
    refuse(*mixed, (*mixed)(x), x,
           "the conductivity must be positive in every direction. Make it smaller");
  }
}

double cell_size(const CoarseMesh& mesh, const Cell& cell) {
  return cell.fraction() * mesh.maps[cell.tree].shortest_edge();
}

bool any_nonzero(const Model& model, int first, int last) {
  for (const Material& material : model.materials) {
    for (int p = first; p <= last; ++p) {
      if (!material[p].zero()) return true;
    }
  }
  return false;
}

PointTable<double> tabulate(
    const Model& model, const CellLoop<double>& loop, int first, int last, int width,
    const std::function<void(const Material&, const Cell&, const Vector3&, double*)>& fill) {
  std::vector<bool> varies;
  for (const Material& material : model.materials) {
    varies.push_back(std::any_of(&material[first], &material[last] + 1,
                                 [](const auto& p) { return !p.constant(); }));
  }
  PointTable<double> table;
  agree(model.comm, [&] {
    table = tabulate(
        loop, width, [&](int tree) { return varies[model.material_of[tree]]; },
        [&](const Cell& cell, const Vector3& x, double* out) {
          fill(model.material(cell.tree), cell, x, out);
        });
  });
  return table;
}

double contrast_in(const PointTable<double>& table, const CellLoop<double>& loop, int first,
                   int end) {
  Lanes<double> most(0.0), least(std::numeric_limits<double>::infinity());
  for (int batch = 0; batch < loop.batches; ++batch) {
    const auto row = table[batch];
    for (int q = 0; q < (row.stride ? loop.points : 1); ++q) {
      for (int k = first; k < end; ++k)
        most = xsimd::max(most, row[q][k]), least = xsimd::min(least, row[q][k]);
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

void add_volume_load(const Model& model, const CellLoop<double>& loop, int first, int width,
                     Field& load) {
  if (!any_nonzero(model, first, first + width - 1)) return;
  const auto table =
      tabulate(model, loop, first, first + width - 1, width,
               [&](const Material& material, const Cell&, const Vector3& x, double* out) {
                 for (int c = 0; c < width; ++c) out[c] = material[first + c](x);
               });
  BatchField<double> field = loop.make_field(width);
  for (int batch = 0; batch < loop.batches; ++batch) {
    with_dimension(model.dim, [&](auto dim) {
      loop.for_points<dim>(batch, [&](const auto& point) {
        for (int c = 0; c < width; ++c) point.set_source(field, c, table[batch][point.index][c]);
      });
    });
    loop.integrate(field, true);
    loop.scatter(batch, field, 1, loop.split(load.data(), width));
  }
}

void add_face_load(const Space& space, int cell, const std::vector<double>& weights,
                   const Vector3& amount, int width, Field& load) {
  for (int slot = 0; slot < space.slots; ++slot) {
    for (int c = 0; c < width; ++c) {
      load[std::size_t{1} * space.nodes(cell)[slot] * width + c] += weights[slot] * amount[c];
    }
  }
}

}  // namespace thermosl
