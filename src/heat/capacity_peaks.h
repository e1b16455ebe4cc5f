// A narrow peak of the heat capacity, such as stands for latent heat, is lost if a step leaps it.
#pragma once

#include "fem/operator.h"
#include "model/model.h"

namespace thermosl {

class CapacityPeaks {
 public:
  explicit CapacityPeaks(const Model& model) : model_(model) {}
  /// Collective. Whether no Gauss point has passed too much change of the capacity in one step.
  /// What held values do is left out if they `may_jump`.
  bool resolved(const Operator<double>& heat, Field before, const Field& after, bool may_jump);

  /// The largest capacity at these temperatures, over the least at any that was looked at.
  [[nodiscard]] double contrast(double low, double high) const;

 private:
  void sample(double low, double high);

  const Model& model_;
  double low_ = 0, spacing_ = 0;
  std::vector<double> variation_;  ///< of the capacity's logarithm, up to each sample
  std::vector<double> excess_;     ///< of that logarithm over its least
};

}  // namespace thermosl
