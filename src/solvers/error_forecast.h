// A convergence test for CG on the preconditioned residual, which is near the error however graded
// the mesh is. To measure that norm takes one more cycle than the solve needs, which in a time step
// is one of four. So the last norm is extrapolated from those before it.
#pragma once

#include <algorithm>
#include <array>

namespace thermosl {

class ErrorForecast {
 public:
  /// Takes the norm of each result of the preconditioner.
  void add_preconditioned(double norm) {
    if (count_++ == 0) first_ = norm;
    last_ = {norm, last_[0]};
  }

  /// Takes the norm of the residual after each iteration, from number 0 on. Returns about the
  /// fraction of the first error that is left.
  double after_iteration(int iteration, double residual) {
    // The residual understates the error in small cells. Alone, it is trusted with this margin.
    constexpr double margin = 1e5;
    const double before = residual_;
    residual_ = residual;
    if (iteration == 0) count_ = 0;
    if (residual == 0) return 0;
    if (count_ == 0) return 1;
    if (count_ == 1) return margin * residual / before;
    return last_[0] / first_ * std::max(residual / before, last_[0] / last_[1]);
  }

 private:
  int count_ = 0;
  double first_ = 0, residual_ = 0;
  std::array<double, 2> last_{};  ///< the latest first
};

}  // namespace thermosl
