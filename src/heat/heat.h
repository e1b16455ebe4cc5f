// Steady heat conduction: -div(k grad theta) = g.
#pragma once

#include "model/supports.h"
#include "solvers/equation.h"

namespace thermosl {

/// All of it is collective.
class Heat : public Equation {
 public:
  /// Evaluates every formula, and throws InputError for a wrong value.
  Heat(const Model& model, const Level& level, Warnings* warnings);

  const Supports supports;
  /// Empty, or a correction too small to add. In a very good conductor it still carries heat.
  Field remainder;

  /// What flows out of each owned node, less what is put in. At a held node, the support gives it.
  [[nodiscard]] Field imbalance(const Field& temperature) const;
  /// Into the body, through each boundary that has a thermal condition.
  [[nodiscard]] std::map<std::string, double> flows(const Field& temperature) const;
  /// The largest conductivity over the smallest.
  [[nodiscard]] double contrast() const;

  [[nodiscard]] const Level& level() const override { return level_; }
  [[nodiscard]] const Operator<double>& jacobian() const override { return operator_; }
  [[nodiscard]] PointTable<float> coefficients() const override;
  [[nodiscard]] Operator<float> on(const CellLoop<float>&, const PointTable<float>&) const override;
  [[nodiscard]] Operator<double> on(const CellLoop<double>&,
                                    const PointTable<double>&) const override;

 private:
  const Model& model_;
  const Level& level_;
  PointTable<double> conductivity_;  ///< one number, or a symmetric tensor
  Operator<double> operator_;
  Field load_;
};

}  // namespace thermosl
