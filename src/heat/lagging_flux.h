// Heat that is not Fourier's. The flux q is then an unknown at each Gauss point, with
//
//   a dq/dt + b q + A grad theta + B grad dtheta/dt = 0.
//
// (a, b, A, B) is (tau, 1, k, tau_T k) for the phase lags, and (1, 0, k*, k) for Green and Naghdi.
// In a Newton step with the shift s, q is eliminated, which leaves the conductivity
// (A + s B) / (a s + b).
#pragma once

#include "fem/point_transfer.h"
#include "model/model.h"

namespace thermosl {

/// Vectors of the flux are laid out as `flux` is. All of it is collective.
class LaggingFlux {
 public:
  using Real = Lanes<double>;
  /// A and B each have `width` numbers.
  LaggingFlux(const Model& model, const CellLoop<double>& loop, int width);

  PointField flux;
  [[nodiscard]] std::size_t size() const { return per_batch() * loop_.batches; }
  void copy_to(double* out) const;
  void copy_from(const double* in);

  /// Writes a, b, A and B.
  void law_at(const Material& material, const Place& place, double* out) const;
  [[nodiscard]] int numbers() const { return 2 + 2 * width_; }
  PointTable<double> law;

  /// No flux where it lags, unless the temperature is `steady`.
  void start(const Field& temperature, bool steady);
  /// The residual of the equation above.
  void residual(const Field& temperature, const Field& rate, const double* flux_rate,
                double* out) const;
  /// For this shift. The other functions of a Newton step use the same.
  PointTable<double> effective_conductivity(double shift);
  /// From the slope of `law` by the temperature: that of -q, once it is eliminated.
  void slope(const PointTable<double>& of_law, const Field& temperature, const Field& rate,
             PointField& out) const;
  /// Turns a residual into the step of the flux at a fixed temperature, and adds the heat that this
  /// brings to each owned node.
  void eliminate(double* residual, Field& gain) const;
  /// Adds what the step of the temperature changes.
  void complete(const PointTable<double>& effective, const PointField& slopes, const Field& step,
                double* flux_step) const;
  /// Half the integral of q . q / k*, which with that of C theta^2 is the energy of type II.
  [[nodiscard]] double energy() const;

 private:
  [[nodiscard]] std::size_t per_batch() const {
    return std::size_t{Real::size} * loop_.points * model_.dim;
  }
  [[nodiscard]] std::size_t at(int batch, int point, int d) const {
    return batch * per_batch() + Real::size * (point * model_.dim + d);
  }

  const Model& model_;
  const CellLoop<double>& loop_;
  const int width_;
  double shift_ = 0;
};

}  // namespace thermosl
