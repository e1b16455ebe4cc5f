#include "mechanics/point_values.h"

#include "fem/cell_sampler.h"

namespace thermosl {

Matrix3 tensor_in(const MechanicalValues& values, int first) {
  Matrix3 tensor;
  for (int k = 0; k < 9; ++k)
    tensor[k / 3][k % 3] = values[first + Symmetric<3, double>::index(k / 3, k % 3)];
  return tensor;
}

double von_mises(const double* stress) {
  auto deviator = Symmetric<3, double>::load(stress);
  const double mean = trace(deviator) / 3;
  for (int i = 0; i < 3; ++i) deviator[i] -= mean;
  return std::sqrt(1.5 * contract(deviator, deviator));
}

PointValues::PointValues(const Mechanics& mechanics, const Field& displacement)
    : mechanics_(mechanics),
      nodal_(displacement),
      loop_(*mechanics.level().loop),
      displacement_(loop_.make_field(loop_.space.dim)),
      values_(loop_.points * AtPoint::count) {}

const Lanes<double>* PointValues::of_batch(int batch) {
  if (std::exchange(batch_, batch) != batch) {
    loop_.read(batch, nodal_, displacement_);
    mechanics_.describe(batch, displacement_, values_.data());
  }
  return values_.data();
}

MechanicalValues PointValues::at(int cell, int point) {
  const int seat = loop_.space.seating.seat(cell);
  const Lanes<double>* values = of_batch(seat / loop_.lanes) + point * AtPoint::count;
  MechanicalValues result;
  for (int k = 0; k < AtPoint::count; ++k) result[k] = lane(values[k], seat % loop_.lanes);
  return result;
}

MechanicalValues PointValues::at(int cell, const Vector3& reference) {
  const auto weights = shape_values(loop_.space.dim, loop_.rule.points, reference);
  MechanicalValues sum{};
  for (int q = 0; q < loop_.points; ++q) {
    const MechanicalValues values = at(cell, q);
    for (int k = 0; k < AtPoint::count; ++k) sum[k] += weights[q] * values[k];
  }
  return sum;
}

}  // namespace thermosl
