// A material's properties at one place. Each throws InputError where a value makes no sense.
#pragma once

#include "fem/geometry.h"
#include "model/model.h"

namespace thermosl {

struct Moduli {
  double lambda, mu;
};

Moduli moduli_at(const Material& material, const Vector3& x);

double not_negative(const Expression& option, const Vector3& x);

/// Writes xx, yy, zz, xy, and in 3D also xz, yz.
void conductivity_at(const Material& material, const Vector3& x, int dim, double* tensor);

/// The size of a cell, for differences of formulas that stay inside it.
double cell_size(const CoarseMesh& mesh, const Cell& cell);

/// Whether any material has a property from `first` to `last` that is not zero.
bool any_nonzero(const Model& model, int first, int last);

/// Collective. A table of `width` numbers that depend on the properties from `first` to `last`.
PointTable<double> tabulate(
    const Model& model, const CellLoop<double>& loop, int first, int last, int width,
    const std::function<void(const Material&, const Cell&, const Vector3&, double*)>& fill);

/// Collective. The largest of a table's numbers from `first` to before `end`, over the smallest.
double contrast_in(const PointTable<double>& table, const CellLoop<double>& loop, int first,
                   int end);

/// Rounding can pin a stiff part so firmly that even IterativeRefinement takes it to be at rest.
void warn_of_contrast(double contrast, const char* properties, Warnings& warnings);

/// Collective. Adds the integral of the `width` properties from `first` on, tested with each
/// function.
void add_volume_load(const Model& model, const CellLoop<double>& loop, int first, int width,
                     Field& load);

/// Adds a force or a heat flow at a point of a cell's face to the cell's nodes.
void add_face_load(const Space& space, int cell, const std::vector<double>& weights,
                   const Vector3& amount, int width, Field& load);

}  // namespace thermosl
