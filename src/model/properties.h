// A material's properties at one place. Each throws InputError where a value makes no sense.
#pragma once

#include "fem/geometry.h"
#include "material/laws.h"
#include "model/model.h"

namespace thermosl {

struct Moduli {
  double lambda, mu;
};

Moduli moduli_at(const Material& material, const Place& place);

Law law_of(const Material& material);

/// From 0 to 1.
double share_at(const Expression& option, const Place& place);
double not_negative(const Expression& option, const Place& place);
double positive(const Expression& option, const Place& place);

/// Writes xx, yy, zz, xy, and in 3D also xz, yz.
void conductivity_at(const Material& material, const Place& place, int dim, double* tensor);
/// Per volume.
double capacity_at(const Material& material, const Place& place);

/// The step of a difference by the temperature, where temperatures are about this large.
inline double slope_step(double size) { return 1e-7 * (size > 0 ? size : 1); }

/// The size of a cell, for differences of formulas that stay inside it.
double cell_size(const CoarseMesh& mesh, const Cell& cell);

/// Across its middle.
double longest_edge(const CoarseMesh& mesh, const Cell& cell);

/// Whether any material has a property from `first` to `last` that is not zero.
bool any_nonzero(const Model& model, int first, int last);
bool any_nonzero(const Material& material, int first, int last);

/// Collective. A table of `width` numbers that depend on the properties from `first` to `last`.
/// The solved `temperature` is needed only if one of those has theta.
PointTable<double> tabulate(
    const Model& model, const CellLoop<double>& loop, int first, int last, int width,
    const std::function<void(const Material&, const Cell&, const Place&, double*)>& fill,
    const Field* temperature = nullptr, bool varies_anyway = false);

/// Collective. Adds the integral of a table's numbers, tested with each function, to local nodes.
void add_integral(const CellLoop<double>& loop, const PointTable<double>& table, Field& sums);

/// Collective. A property at the nodes. Where regions differ, the lowest-numbered counts.
Field given_field(const Model& model, const Space& space, int property);
/// Collective. The least and the largest value at the nodes.
std::pair<double, double> range_over(const Space& space, std::span<const double> scalar);

/// Collective. The largest of a table's numbers from `first` to before `end`, over the smallest.
double contrast_in(const PointTable<double>& table, const CellLoop<double>& loop, int first,
                   int end);

/// Rounding can pin a stiff part so firmly that even IterativeRefinement takes it to be at rest.
void warn_of_contrast(double contrast, const char* properties, Warnings& warnings);

/// Collective. Adds the integral of the `width` properties from `first` on, tested with each
/// function.
void add_volume_load(const Model& model, const CellLoop<double>& loop, int first, int width,
                     Field& load, const Field* temperature = nullptr);

/// Adds a force or a heat flow at a point of a cell's face to the cell's nodes.
void add_face_load(const Space& space, int cell, const std::vector<double>& weights,
                   const Vector3& amount, int width, Field& load);

}  // namespace thermosl
