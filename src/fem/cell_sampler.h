// Fields at any place in one cell, a place at a time. It serves faces, points and crack tips;
// what visits every cell uses the CellLoop.
#pragma once

#include <numbers>

#include "fem/space.h"

namespace thermosl {

/// The products of one 1D function for each direction, with x fastest.
std::vector<double> tensor_product(const std::vector<double>& x, const std::vector<double>& y,
                                   const std::vector<double>& z);

/// The tensor-product Lagrange functions through `nodes`, or their derivative along a direction.
std::vector<double> shape_values(int dim, const std::vector<double>& nodes, const Vector3& place,
                                 int derivative = -1);

/// A place in the reference cell, with the shape functions there.
struct ReferencePoint {
  ReferencePoint(const Space& space, const Vector3& where, double quadrature_weight = 0);
  Vector3 place;
  double weight;
  std::vector<double> shapes;
  std::vector<Vector3> slopes;
};

/// A rule's points in the cell, or on one face (2d + side), with x fastest.
std::vector<ReferencePoint> quadrature_points(const Space& space, const Quadrature& rule,
                                              int face = -1);

/// A rule's places and weights in any part of the reference cell.
std::vector<std::pair<Vector3, double>> points_in(const Part& part, int dim,
                                                  const Quadrature& rule);
/// The length, area or volume of such a part, where the map has these tangents.
double stretch_of(const Part& part, int dim, const Matrix3& tangents);

/// A field on one cell.
class CellField {
 public:
  /// The field's components become those of a vector from `first` on.
  CellField(const Space& space, int cell, const double* field, int width, int first = 0);
  explicit CellField(std::vector<Vector3> at_slots) : nodal(std::move(at_slots)) {}
  [[nodiscard]] Vector3 value(const ReferencePoint& point) const;
  /// Row d is the derivative along reference direction d.
  [[nodiscard]] Matrix3 slopes(const ReferencePoint& point) const;
  std::vector<Vector3> nodal;
};

/// The geometry at one point of a cell.
struct MappedPoint {
  MappedPoint(const CellField& coordinates, const ReferencePoint& point, int dim);

  /// Row i is the gradient of the field's component i.
  [[nodiscard]] Matrix3 gradient(const CellField& field) const;
  /// The outward normal of a face, with the area that the point stands for as its length.
  [[nodiscard]] Vector3 area(int face) const {
    return (face % 2 ? volume : -volume) * inverse[face / 2];
  }

  const ReferencePoint& reference;
  Vector3 x;
  Matrix3 inverse;  ///< row d is the gradient of reference coordinate d
  double volume;    ///< with the quadrature weight
};

/// Calls visit(cell, point, area) for each point of the rule on the local faces in `faces`. The
/// vector `area` points outward; in axisymmetry it spans the full circle.
void for_face_points(const Space& space, std::span<const Part> faces, const Quadrature& rule,
                     bool axisymmetric,
                     const std::function<void(int, const MappedPoint&, const Vector3&)>& visit);

/// Each node's weight in the value at a point of a cell, one for each slot.
std::vector<double> slot_weights(const Space& space, int cell, const ReferencePoint& point);

}  // namespace thermosl
