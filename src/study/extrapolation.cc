#include "study/extrapolation.h"

#include <algorithm>
#include <cmath>

namespace thermosl {
namespace {

/// Changes that shrink more slowly than this cannot be told from ones that never end.
constexpr double slowest_ratio = 0.9;

/// Changes that alternate in sign must shrink faster, or they may be a beat.
constexpr double slowest_swing = 0.8;

/// A sequence seen from its last level, which is 0.
class Tail {
 public:
  explicit Tail(const Sequence& sequence)
      : sequence_(sequence), changes_(static_cast<int>(sequence.values.size()) - 1) {}

  [[nodiscard]] Estimate estimate() const {
    if (changes_ < 2) return undetermined("it takes at least three levels to tell");
    if (std::max(size(0), size(1)) <= sequence_.noise) {
      return {Estimate::converges, value(0), sequence_.noise};
    }
    if (grows()) return {Estimate::diverges, 0, 0, std::min(rate(ratio(0)), 0.0)};
    return regular() ? extrapolated() : bounded();
  }

 private:
  [[nodiscard]] double value(int back) const { return sequence_.values[changes_ - back]; }
  [[nodiscard]] double change(int back) const { return value(back) - value(back + 1); }
  [[nodiscard]] double size(int back) const { return std::abs(change(back)); }
  [[nodiscard]] double ratio(int back) const { return change(back) / change(back + 1); }
  [[nodiscard]] double rate(double ratio_of_changes) const {
    const double shrinking = std::sqrt(sequence_.sizes[changes_] / sequence_.sizes[changes_ - 2]);
    return std::log(std::max(ratio_of_changes, 1e-16)) / std::log(shrinking);
  }
  /// The sum of a geometric series after its first term of 1.
  static double rest(double ratio) { return ratio / (1 - ratio); }
  [[nodiscard]] double aitken(int back) const {
    return value(back) + change(back) * rest(ratio(back));
  }
  static Estimate undetermined(const char* why) { return {.why = why}; }

  /// It moves away from zero by steps that are not small and do not shrink.
  [[nodiscard]] bool grows() const {
    const bool few = changes_ == 2;
    return change(0) * value(0) > 0 && value(0) * value(1) > 0 &&
           size(0) > (few ? 0.2 : 0.02) * std::abs(value(0)) && size(1) > sequence_.noise &&
           (few ? ratio(0) > 1.2 : ratio(0) > 0.97 && ratio(1) > 0.97);
  }

  [[nodiscard]] bool swings() const { return changes_ >= 3 && ratio(0) < 0 && ratio(1) < 0; }

  /// Its last three changes shrink by nearly one ratio.
  [[nodiscard]] bool regular() const {
    const auto shrinks = [&](int back) { return ratio(back) > 0 && ratio(back) < slowest_ratio; };
    return changes_ >= 3 && shrinks(0) && shrinks(1) &&
           std::abs(std::log(ratio(0) / ratio(1))) < 0.2;
  }

  [[nodiscard]] Estimate extrapolated() const {
    const double drift = 1.5 * std::abs(aitken(0) - aitken(1)) * std::max(1.0, rest(ratio(0)));
    // Adaptive meshes are not similar to each other, so their ratios may agree by chance.
    const double doubt = (sequence_.adaptive ? 1 : 0.3) * std::abs(aitken(0) - value(0));
    return {Estimate::converges, aitken(0), std::max({drift, doubt, sequence_.noise}),
            rate(ratio(0))};
  }

  /// The last value, with a bound from the changes before it, in case the last is small by chance.
  [[nodiscard]] Estimate bounded() const {
    const double decay = changes_ == 2 ? size(0) / size(1)
                         : changes_ == 3
                             ? size(0) / std::max(size(1), size(2))
                             : std::sqrt(std::max(size(0), size(1)) / std::max(size(2), size(3)));
    if (!(decay < (swings() ? slowest_swing : slowest_ratio))) {
      return undetermined("its changes from level to level are erratic, or do not yet shrink");
    }
    const double envelope = std::max({size(0), size(1) / 4, changes_ > 2 ? size(2) / 16 : 0});
    const double uncertainty = 2 * envelope * std::max(1.0, rest(decay));
    return {Estimate::converges, value(0), std::max(uncertainty, sequence_.noise), rate(decay)};
  }

  const Sequence& sequence_;
  int changes_;
};

}  // namespace

Estimate extrapolate(const Sequence& sequence) { return Tail(sequence).estimate(); }

}  // namespace thermosl
