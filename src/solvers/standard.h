// What a solve must reach, whatever tolerance the user's flags have set.
#pragma once

#include "base/text.h"
#include "solvers/iterative_refinement.h"

namespace thermosl {

/// `as_asked` obeys the flags. `exact` is for a study, whose error bars rest on small differences.
enum class Rigour { as_asked, safe, exact };

/// What a solve took.
struct Iterations {
  int newton = 0, linear = 0;
  bool solved_on = false;  ///< beyond the tolerance of the flags, which left an error that matters
  std::string doubt;       ///< if not empty, such an error is left
};

/// The warning for an error that matters. `flags` are those of the user's that may be its cause.
inline std::string doubt_text(const char* equation, double excess, const std::string& flags) {
  return text(
      "%s is left with a residual %.0e times what exact results need, so they may be far off. %s",
      equation, excess,
      flags.empty()
          ? "Rounding stops the solver: make the mesh less graded, or try the other -solver."
          : "Leave out or tighten " + flags + ".");
}

/// Follows a solve that has met its tolerance, but may fall short of ours.
class OwnStandard {
 public:
  /// `excess` is how many times too large the error is. Returns whether to solve on.
  bool asks_more(double excess) {
    excess_ = excess;
    return steps_.after(excess, 1) == IterativeRefinement::moving;
  }
  [[nodiscard]] double excess() const { return excess_; }
  /// Whether what is left could show in the digits that are printed.
  [[nodiscard]] bool matters() const { return excess_ > harmless_excess; }

 private:
  static constexpr double harmless_excess = 100;
  double excess_ = 0;
  IterativeRefinement steps_;
};

}  // namespace thermosl
