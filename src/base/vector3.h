// Positions and directions. In 2D the third entry is zero.
#pragma once

#include <array>
#include <cmath>
#include <string>

#include "base/text.h"

namespace thermosl {

struct Vector3 : std::array<double, 3> {
  Vector3() : std::array<double, 3>{} {}
  Vector3(double x, double y, double z = 0) : std::array<double, 3>{x, y, z} {}
};

inline Vector3 operator+(const Vector3& a, const Vector3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Vector3 operator*(double s, const Vector3& a) { return {s * a[0], s * a[1], s * a[2]}; }
inline Vector3 operator-(const Vector3& a, const Vector3& b) { return a + -1 * b; }
inline void operator+=(Vector3& a, const Vector3& b) { a = a + b; }
inline double dot(const Vector3& a, const Vector3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Vector3 cross(const Vector3& a, const Vector3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double length(const Vector3& a) { return std::sqrt(dot(a, a)); }
inline Vector3 unit(const Vector3& a) { return (1 / length(a)) * a; }

/// Three rows, or the three tangents of a map.
using Matrix3 = std::array<Vector3, 3>;

inline double determinant(const Matrix3& m) { return dot(m[0], cross(m[1], m[2])); }

/// The vectors d with dot(d[i], m[j]) = 1 for i = j, else 0: the gradients of a map's inverse.
inline Matrix3 dual(const Matrix3& m) {
  const double scale = 1 / determinant(m);
  return {scale * cross(m[1], m[2]), scale * cross(m[2], m[0]), scale * cross(m[0], m[1])};
}

inline std::string position_text(const Vector3& x, int dim = 0) {
  if (dim == 3 || x[2] != 0) return text("(%g, %g, %g)", x[0], x[1], x[2]);
  return text("(%g, %g)", x[0], x[1]);
}

}  // namespace thermosl
