#include "fracture/near_tip_field.h"

#include <numbers>

#include "base/matrix3.h"
#include "fracture/isotropic_field.h"

namespace thermosl {
namespace {

using Complex = std::complex<double>;
using Isotropic = Elasticity<3, double>;

/// The axis of the traction that each of the three modes has ahead of the tip.
constexpr std::array axis_of_mode{1, 0, 2};

double kolosov_constant(const Isotropic& m) { return isotropic::kolosov_constant(m.lambda, m.mu); }

/// E', such that J = (K_I^2 + K_II^2) / E'.
double crack_modulus(const Isotropic& m) {
  return 4 * m.mu * (m.lambda + m.mu) / m.constrained_modulus();
}

Matrix3 inverse_of(const Matrix3& matrix) { return transposed(dual(matrix)); }

}  // namespace

NearTipFields::NearTipFields(const Moduli& moduli) : moduli_(moduli) {
  if (!moduli.anisotropic) {
    energy_[0][0] = energy_[1][1] = 2 / crack_modulus(moduli.isotropic);
    energy_[2][2] = 1 / moduli.shear();
    return;
  }
  const Matrix3 by_axes = stroh_.emplace(moduli).energy_matrix();
  for (int k = 0; k < 9; ++k)
    energy_[k / 3][k % 3] = by_axes[axis_of_mode[k / 3]][axis_of_mode[k % 3]];
}

NearTipField NearTipFields::operator()(Mode mode, const Complex& root) const {
  if (!stroh_) {
    NearTipField field;
    isotropic::set_field(mode, moduli_.isotropic.lambda, moduli_.isotropic.mu, root, field);
    return field;
  }
  const auto derivatives = mode == Mode::point_force
                               ? stroh_->of_force(root)
                               : stroh_->of_crack(axis_of_mode[static_cast<int>(mode)], root);
  const auto columns = [](const Vector3& ahead, const Vector3& across) {
    return transposed({ahead, across, Vector3()});
  };
  const auto& [first, second] = derivatives;
  return {columns(first[0], first[1]),
          {columns(second[0], second[1]), columns(second[1], second[2])}};
}

Matrix3 NearTipFields::stress(const Matrix3& gradient) const {
  return as_matrix(moduli_.stress(symmetric_part(gradient)));
}

Vector3 NearTipFields::K_of_integrals(const Vector3& integrals) const {
  return times(inverse_of(energy_), integrals);
}

double NearTipFields::J_of(const Vector3& K) const { return dot(K, times(energy_, K)) / 2; }

Vector3 NearTipFields::K_of_opening(const Vector3& jump, double distance) const {
  return std::sqrt(std::numbers::pi / (8 * distance)) * K_of_integrals({jump[1], jump[0], jump[2]});
}

Matrix3 NearTipFields::compliance_in_plane() const {
  constexpr std::array in_plane{0, 1, 3};
  const Moduli::Matrix whole = moduli_.stiffness();
  Matrix3 stiffness;
  for (int k = 0; k < 9; ++k)
    stiffness[k / 3][k % 3] = whole.symmetric_entry(in_plane[k / 3], in_plane[k % 3]);
  return inverse_of(stiffness);
}

/// The integral is the uniform strain along the crack, plus the work of the faces' traction on the
/// jump that the force's field has across them.
double NearTipFields::t_stress(double integral, double shear, double normal) const {
  const Vector3 jump =
      stroh_ ? stroh_->jump_of_force()
             : Vector3(0, (1 - kolosov_constant(moduli_.isotropic)) / (4 * moduli_.shear()));
  const Vector3 along = compliance_in_plane()[0];
  return (integral - (jump[0] + along[2]) * shear - (jump[1] + along[1]) * normal) / along[0];
}

Matrix3 NearTipFields::equivalent_in_plane(const Moduli::Tensor& strain) const {
  const Moduli::Tensor stress = moduli_.stress(strain);
  const Vector3 plane = times(compliance_in_plane(), Vector3(stress[0], stress[1], stress[3]));
  return as_matrix({{plane[0], plane[1], 0, plane[2] / 2, strain[4], strain[5]}});
}

InterfaceFields::InterfaceFields(const Isotropic& upper, const Isotropic& lower)
    : upper_(upper),
      lower_(lower),
      epsilon_(std::log((kolosov_constant(upper) / upper.mu + 1 / lower.mu) /
                        (kolosov_constant(lower) / lower.mu + 1 / upper.mu)) /
               (2 * std::numbers::pi)) {}

// phi' goes as z^(-1/2 - i epsilon), and Omega' = psi' + (z phi')' as z^(-1/2 + i epsilon).
NearTipField InterfaceFields::operator()(Mode mode, bool in_upper, const Complex& root) const {
  constexpr double pi = std::numbers::pi;
  const Isotropic& moduli = in_upper ? upper_ : lower_;
  const Complex K = mode == Mode::opening ? 1.0 : Complex(0, 1);
  const Complex z = root * root;
  const Complex log_z = 2.0 * std::log(root);
  const double scale = 1 / (4 * moduli.mu * std::sqrt(2 * pi) * std::cosh(pi * epsilon_));
  const double weight = std::exp((in_upper ? pi : -pi) * epsilon_);
  const Complex power(-0.5, -epsilon_);

  const Complex phi = scale / weight * conj(K) * std::exp(power * log_z);
  const Complex omega = scale * weight * K * std::exp(conj(power) * log_z);
  const Complex psi = omega - (1.0 + power) * phi;
  NearTipField field;
  isotropic::from_potentials(kolosov_constant(moduli), z,
                             {phi, power * phi / z, power * (power - 1.0) * phi / (z * z)},
                             {psi, (conj(power) * omega - (1.0 + power) * power * phi) / z}, field);
  return field;
}

Complex InterfaceFields::K_of_integrals(double opening, double sliding, double length) const {
  const double per_K = (1 / crack_modulus(upper_) + 1 / crack_modulus(lower_)) /
                       std::pow(std::cosh(std::numbers::pi * epsilon_), 2);
  return Complex(opening, sliding) / per_K * std::polar(1.0, epsilon_ * std::log(length));
}

}  // namespace thermosl
