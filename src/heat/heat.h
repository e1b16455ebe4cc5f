// The conduction of heat: C dtheta/dt + div q = g, where as a rule q = -k grad theta.
// The capacity is lumped at the nodes, so that a sudden jump does not ring.
#pragma once

#include "heat/exchange.h"
#include "heat/gaps.h"
#include "heat/lagging_flux.h"
#include "model/supports.h"
#include "solvers/equation.h"

namespace thermosl {

/// All of it is collective.
class Heat : public Equation {
 public:
  /// Evaluates every formula, and throws InputError for a wrong value. If it is `steady`, it has
  /// no capacity, and obeys Fourier, whatever the model does.
  Heat(const Model& model, const Level& level, Warnings* warnings, bool steady = false);

  const Model& model;
  Supports supports;
  const Exchange exchange;
  /// Empty, or a correction too small to add. In a very good conductor it still carries heat.
  Field remainder;
  Field rate;                              ///< dtheta/dt at the local nodes; empty if it is steady
  std::unique_ptr<LaggingFlux> lagging;    ///< null under Fourier's law
  const bool stores;                       ///< it has a capacity
  const bool nonlinear, jacobian_changes;  ///< the second, at a fixed shift

  /// The initial temperature, or for a steady state a uniform guess.
  [[nodiscard]] Field first_temperature() const;
  /// Evaluates the formulas that change, at the present time and this temperature.
  void evaluate(const Field& temperature, Warnings* warnings = nullptr);
  /// From now on the conductivity is that under this damage, for -damage_conductivity.
  void insulate(const Field& damage, const Field& temperature);
  /// Empty, or at each Gauss point the share of the conductivity that damage leaves.
  [[nodiscard]] const PointField& conducting() const { return conducting_; }
  /// What flows out of each owned node or is stored there, less what is put in. At a held node,
  /// the support gives it. The temperature is the one last evaluated.
  [[nodiscard]] Field imbalance(const Field& temperature) const;
  /// The same at any rate, which is not read unless it `stores`. All hold owned nodes.
  void imbalance(const double* temperature, const double* its_rate, double* result) const;
  /// Into the body, through each boundary that has a thermal condition.
  [[nodiscard]] std::map<std::string, double> flows(const Field& temperature) const;
  /// The largest conductivity over the smallest.
  [[nodiscard]] double contrast() const;
  /// Of each owned node, as last evaluated, and at any temperature.
  [[nodiscard]] const Field& capacity() const { return capacity_; }
  [[nodiscard]] Field capacity_at(const Field& temperature) const;

  /// The Jacobian by the temperature, plus `shift` times that by its rate. `jacobian` is its
  /// symmetric and positive part. Unless it is `exact`, that is all, as in Picard's method.
  void linearise(const Field& temperature, double shift, bool exact);
  /// y = J x, on owned nodes.
  void apply_jacobian(const double* x, double* y) const;
  /// See LaggingFlux::complete.
  void complete_flux_step(const Field& step, double* flux_step) const {
    lagging->complete(conductivity_, flux_slopes_, step, flux_step);
  }

  [[nodiscard]] const Level& level() const override { return level_; }
  [[nodiscard]] const Operator<double>& jacobian() const override { return jacobian_; }
  [[nodiscard]] PointTable<float> coefficients() const override;
  [[nodiscard]] std::optional<Array<float>> lumped() const override;
  [[nodiscard]] Operator<float> on(const CellLoop<float>&, const PointTable<float>&) const override;
  [[nodiscard]] Operator<double> on(const CellLoop<double>&,
                                    const PointTable<double>&) const override;

 private:
  void take_conductivity(const Field& temperature);
  void conduction_at(const Material& material, const Place& place, double* out) const;
  [[nodiscard]] double source_at(const Material& material, const Place& place) const;
  [[nodiscard]] Field sources_at(const Field& temperature) const;
  template <class T>
  Operator<T> on_level(const CellLoop<T>& loop, const PointTable<T>& table) const;

  const Level& level_;
  const int width_;                  ///< of a conductivity: one number, or a symmetric tensor
  PointTable<double> conductivity_;  ///< where the flux lags, the effective one
  PointField conducting_;
  Operator<double> outflow_, jacobian_;
  Field load_, sources_, capacity_;
  Exchange::Linearised films_;
  /// This level's, and then those of multigrid.
  mutable std::vector<std::unique_ptr<Gaps>> gaps_;
  /// By the temperature, for the rest of the Jacobian. Each may be empty.
  PointField flux_slopes_;
  PointTable<double> source_slopes_, capacity_slopes_;
  bool exact_ = false;
};

}  // namespace thermosl
