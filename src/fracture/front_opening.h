// The crack's opening behind a front, which gives K independently of the domain integrals.
#pragma once

#include "fracture/crack_fronts.h"

namespace thermosl {

struct FrontSample {
  FrontPlace place;
  Vector3 K;  ///< by the domain integrals
};

struct OpeningDifference {
  double size = 0;  ///< of the mode that differs most
  Vector3 x;
};

/// The places on the crack's faces where the opening is read. They do not depend on the solution,
/// so a transient run finds them once. All of it is collective.
class OpeningGauge {
 public:
  /// Behind the places of these samples, of which there is at least one.
  OpeningGauge(const CrackFront& front, const Space& space, std::span<const FrontSample> samples);

  /// Compares K with that of the displacement jump across the crack, extrapolated to the front.
  /// `fields` are those of each station, and the samples are at the same places as before.
  [[nodiscard]] OpeningDifference largest_difference(const Field& displacement,
                                                     const std::vector<NearTipFields>& fields,
                                                     std::span<const FrontSample> samples) const;

 private:
  /// The displacement of the upper face less that of the lower, in the front's axes. There is none
  /// where the place is outside the body, as near an end that meets a surface aslant.
  [[nodiscard]] std::vector<std::optional<Vector3>> openings(
      const Field& displacement, std::span<const FrontSample> samples) const;

  const CrackFront& front_;
  std::vector<double> distances_;  ///< of each place from the front
  /// For each place, its numbers in the sampler: on the upper face and on the lower, or -1.
  std::vector<std::array<int, 2>> readings_;
  std::optional<PointSampler> sampler_;
};

}  // namespace thermosl
