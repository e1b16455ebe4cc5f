#include "results/stress_resolution.h"

#include <unordered_map>

#include "fracture/loading.h"
#include "petsc/dense.h"

namespace thermosl {
namespace {

using StressTensor = Symmetric<3, double>;
constexpr int components = StressTensor::size;

/// Where a modulus or the thermal strain jumps by this fraction, the stress truly jumps too.
constexpr double least_material_jump = 0.01;

double norm_of(const StressTensor& stress) { return std::sqrt(contract(stress, stress)); }

Vector3 corner_place(int corner) {
  const auto bits = digits(corner, 2);
  return Vector3(bits[0], bits[1], bits[2]);
}

int corner_slot(const Space& space, int corner) {
  const auto bits = digits(corner, 2);
  const int side = space.degree + 1;
  return space.degree * (bits[0] + side * (bits[1] + side * bits[2]));
}

/// Collective. The root mean square of the stress over the body.
double typical_stress(const Solution& solution) {
  const CellLoop<double>& loop = *solution.level.loop;
  Lanes<double> squares(0.0), volume(0.0);
  with_width(solution.model.displacement.count, [&](auto width) {
    constexpr int dim = tensor_dim(width);
    using Tensor = Symmetric<dim, Lanes<double>>;
    Array<Lanes<double>> stresses(loop.points * Tensor::size);
    for (int batch = 0; batch < loop.batches; ++batch) {
      total_stress<dim>(*solution.mechanics, batch, loop.points, stresses.data());
      const Lanes<double> live = loop.live(batch);
      loop.for_points<space_dim(width)>(batch, [&](const auto& point) {
        const Tensor stress = Tensor::load(&stresses[point.index * Tensor::size]);
        squares += live * point.volume * contract(stress, stress);
        volume += live * point.volume;
      });
    }
  });
  const MPI_Comm comm = solution.model.comm;
  return std::sqrt(global_sum(comm, sum_of(squares)) / global_sum(comm, sum_of(volume)));
}

/// The least and the largest that the cells around a vertex have of the stress and the material.
class VertexRange {
 public:
  enum { bulk_modulus = components, shear_modulus, thermal_strain, law, count };

  VertexRange() { ends_.fill(-std::numeric_limits<double>::max()); }
  void add(int entry, double value) {
    ends_[entry] = std::max(ends_[entry], value);
    ends_[count + entry] = std::max(ends_[count + entry], -value);
  }
  [[nodiscard]] double least(int entry) const { return -ends_[count + entry]; }
  [[nodiscard]] double largest(int entry) const { return ends_[entry]; }
  [[nodiscard]] double range(int entry) const {
    return std::max(largest(entry) - least(entry), 0.0);
  }
  /// Zero where the material jumps.
  [[nodiscard]] double stress_jump() const {
    for (int entry = bulk_modulus; entry < count; ++entry) {
      const double size = std::max(ends_[entry], ends_[count + entry]);
      const bool thermal_noise = entry == thermal_strain &&
                                 ends_[shear_modulus] * range(entry) < least_material_jump * jump();
      if (range(entry) > least_material_jump * size && !thermal_noise) return 0;
    }
    return jump();
  }

 private:
  [[nodiscard]] double jump() const {
    StressTensor ranges;
    for (int k = 0; k < components; ++k) ranges[k] = range(k);
    return norm_of(ranges);
  }

  /// The largest values, and then the largest of their negatives, so that one reduction serves.
  std::array<double, std::size_t{2} * count> ends_;
};

/// A probe's patch is the cells that share a vertex with one of its own.
class Patches {
 public:
  Patches(const Solution& solution, std::span<const Probe* const> probes)
      : solution_(solution),
        model_(solution.model),
        space_(solution.level.space),
        probes_(probes),
        values_(*solution.mechanics, solution.displacement),
        own_(probes.size()) {
    visit_own_cells();
    find_neighbours();
  }

  std::vector<StressResolution> resolution(double tolerance) {
    const double typical = typical_stress(solution_);
    const std::vector<VertexRange> ranges = ranges_at_vertices();
    std::vector<double> jumps(probes_.size());
    std::vector<VertexRange> over_cells(probes_.size());
    for (std::size_t v = 0; v < vertices_.size(); ++v) {
      if (ranges[v].largest(VertexRange::shear_modulus) <= 0)
        continue;  // a hanging vertex of every cell
      for (const std::size_t p : vertices_[v]) {
        jumps[p] = std::max(jumps[p], ranges[v].stress_jump());
        for (const int entry : {VertexRange::shear_modulus, VertexRange::thermal_strain})
          over_cells[p].add(entry, ranges[v].largest(entry));
      }
    }
    std::vector<StressResolution> all;
    for (std::size_t p = 0; p < probes_.size(); ++p) {
      const double thermal = over_cells[p].least(VertexRange::shear_modulus) *
                             over_cells[p].range(VertexRange::thermal_strain);
      const double scale =
          std::max({norm_of(own_[p].stress), typical, thermal, std::numeric_limits<double>::min()});
      const double jump = jumps[p] / (2 * scale);
      all.push_back({jump,
                     jump > tolerance ? norm_of(recovered_stress(p) - own_[p].stress) / scale : 0,
                     own_[p].limit_ratio, nearest_vertex(p)});
    }
    return all;
  }

 private:
  /// What the cells at a probe have.
  struct Own {
    StressTensor stress{};   ///< their mean at the probe
    double limit_ratio = 0;  ///< the largest
    double fraction = 0;     ///< of their trees' sides, the largest
    std::vector<int> patch;  ///< this rank's cells of it
  };
  struct Corner {
    int cell, corner, vertex;
  };

  [[nodiscard]] Vector3 nearest_vertex(std::size_t p) const {
    auto [tree, reference] = probes_[p]->places[0];
    for (double& t : reference) t = own_[p].fraction * std::round(t / own_[p].fraction);
    return model_.mesh().maps[tree](reference);
  }

  void visit_own_cells() {
    constexpr std::size_t width = components + 1;
    std::vector<double> sums(probes_.size() * width), largest(probes_.size() * 2);
    std::vector<std::array<std::int64_t, 2>> nodes;  // each with its probe
    for (std::size_t p = 0; p < probes_.size(); ++p) {
      for (const TreePoint& place : probes_[p]->places) {
        for (const auto& [cell, reference] : space_.forest->cells_at(place)) {
          const MechanicalValues values = values_.at(cell, reference);
          for (int k = 0; k < components; ++k) sums[p * width + k] += values[AtPoint::stress + k];
          sums[p * width + components] += 1;
          for (int q = 0; q < solution_.level.loop->points; ++q)
            largest[2 * p] = std::max(largest[2 * p], values_.at(cell, q)[AtPoint::limit_ratio]);
          largest[2 * p + 1] =
              std::max(largest[2 * p + 1], space_.forest->cells()[cell].fraction());
          for (int corner = 0; corner < 1 << space_.dim; ++corner) {
            nodes.push_back({space_.global(space_.nodes(cell)[corner_slot(space_, corner)]),
                             static_cast<std::int64_t>(p)});
          }
        }
      }
    }
    sum_each(model_.comm, sums);
    take_largest(largest.data(), largest.size());
    for (std::size_t p = 0; p < probes_.size(); ++p) {
      own_[p].stress = (1 / sums[p * width + components]) * StressTensor::load(&sums[p * width]);
      own_[p].limit_ratio = largest[2 * p];
      own_[p].fraction = largest[2 * p + 1];
    }
    for (const auto& [node, probe] : concatenate(model_.comm, nodes)) {
      const auto [entry, is_new] = vertex_of_node_.try_emplace(node, vertices_.size());
      if (is_new) vertices_.emplace_back();
      vertices_[entry->second].insert(probe);
    }
  }

  void find_neighbours() {
    std::vector<int> vertex_of(space_.local(), -1);
    for (int node = 0; std::cmp_less(node, space_.local()); ++node) {
      const auto found = vertex_of_node_.find(space_.global(node));
      if (found != vertex_of_node_.end()) vertex_of[node] = found->second;
    }
    for (int cell = 0; cell < space_.cells(); ++cell) {
      for (int corner = 0; corner < 1 << space_.dim; ++corner) {
        const int slot = corner_slot(space_, corner), vertex = vertex_of[space_.nodes(cell)[slot]];
        if (vertex < 0) continue;
        const bool hangs = space_.hanging(cell) != 0 &&
                           length(space_.slot_place(cell, slot) - corner_place(corner)) > 0.5;
        if (!hangs) corners_.push_back({cell, corner, vertex});
        for (const std::size_t p : vertices_[vertex]) {
          std::vector<int>& patch = own_[p].patch;
          if (patch.empty() || patch.back() != cell) patch.push_back(cell);
        }
      }
    }
  }

  std::vector<VertexRange> ranges_at_vertices() {
    constexpr double inside = 1e-4;  // of a cell's side, so that a formula takes the cell's branch
    std::vector<VertexRange> ranges(vertices_.size());
    agree(model_.comm, [&] {
      for (const auto& [cell, corner, vertex] : corners_) {
        VertexRange& range = ranges[vertex];
        const MechanicalValues values = values_.at(cell, corner_place(corner));
        for (int k = 0; k < components; ++k) range.add(k, values[AtPoint::stress + k]);
        const LoadedCell fields(solution_, cell);
        const Material& material = model_.material(fields.box.tree);
        const ReferencePoint point(
            space_, (1 - inside) * corner_place(corner) + inside * Part().middle(space_.dim));
        const Vector3 x = fields.coordinates.value(point);
        const Moduli moduli = moduli_at(material, fields.place(point, x));
        range.add(VertexRange::bulk_modulus,
                  moduli.isotropic.constrained_modulus() - moduli.shear());
        range.add(VertexRange::shear_modulus, moduli.shear());
        const StressTensor free = fields.free_strain(point, x);
        range.add(VertexRange::thermal_strain, trace(free) / 3 + norm_of(deviator(free)));
        const auto first_with_law =
            std::ranges::find_if(model_.materials, [&](const Material& other) {
              return same_law(material, other) &&
                     (!other.solid.anisotropic ||
                      material.agrees_with(other, Material::constitutive));
            });
        range.add(VertexRange::law, static_cast<double>(first_with_law - model_.materials.begin()));
      }
    });
    take_largest(ranges.data(), ranges.size() * 2 * VertexRange::count);
    return ranges;
  }

  /// The value at the probe of the least-squares polynomial of the elements' degree, through the
  /// Gauss points of the patch's cells of the probe's own material.
  StressTensor recovered_stress(std::size_t p) {
    const TreePoint& place = probes_[p]->places[0];
    const Matrix3 axes = dual(model_.mesh().maps[place.tree].tangents(Part().middle(space_.dim)));
    const std::size_t terms = monomials({}).size();
    std::vector<double> system(terms * (terms + components));
    const auto points = quadrature_points(space_, solution_.level.loop->rule);
    for (const int cell : own_[p].patch) {
      const int tree = space_.forest->cells()[cell].tree;
      if (model_.material_of[tree] != model_.material_of[place.tree]) continue;
      const CellField coordinates(space_, cell, space_.coordinates().data(), space_.dim);
      for (int q = 0; const ReferencePoint& point : points) {
        const Vector3 offset = (1 / own_[p].fraction) * (coordinates.value(point) - probes_[p]->x);
        std::vector<double> row =
            monomials({dot(axes[0], offset), dot(axes[1], offset), dot(axes[2], offset)});
        const MechanicalValues values = values_.at(cell, q++);
        row.insert(row.end(), &values[AtPoint::stress], &values[AtPoint::stress + components]);
        for (std::size_t j = 0; j < row.size(); ++j) {
          for (std::size_t i = 0; i < terms; ++i)
            system[j * terms + i] += point.weight * row[i] * row[j];
        }
      }
    }
    sum_each(model_.comm, system);
    const std::vector<double> coefficients = solve_dense(terms, std::move(system));
    StressTensor constant_term;
    for (int k = 0; k < components; ++k) constant_term[k] = coefficients[k * terms];
    return constant_term;
  }

  /// All up to the elements' degree, with the constant first.
  [[nodiscard]] std::vector<double> monomials(const Vector3& x) const {
    std::vector<double> all;
    for (int n = 0; n < space_.slots; ++n) {
      const auto powers = digits(n, space_.degree + 1);
      if (powers[0] + powers[1] + powers[2] > space_.degree) continue;
      double& product = all.emplace_back(1);
      for (int d = 0; d < 3; ++d) {
        for (int k = 0; k < powers[d]; ++k) product *= x[d];
      }
    }
    return all;
  }

  void take_largest(void* numbers, std::size_t count) const {
    MPI_Allreduce(MPI_IN_PLACE, numbers, static_cast<int>(count), MPI_DOUBLE, MPI_MAX, model_.comm);
  }

  const Solution& solution_;
  const Model& model_;
  const Space& space_;
  std::span<const Probe* const> probes_;
  PointValues values_;
  std::vector<Own> own_;
  /// The vertices of the probes' cells, each with those probes, and the same on every rank.
  std::vector<std::set<std::size_t>> vertices_;
  std::unordered_map<std::int64_t, int> vertex_of_node_;
  std::vector<Corner> corners_;  ///< of this rank's cells, that lie on those vertices
};

}  // namespace

std::vector<StressResolution> stress_resolution(const Solution& solution,
                                                std::span<const Probe* const> probes,
                                                double tolerance) {
  return Patches(solution, probes).resolution(tolerance);
}

}  // namespace thermosl
