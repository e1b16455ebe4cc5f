// How far a run in time has come on one mesh. With the fields, it is all that a restart needs.
#pragma once

#include "study/growth_pace.h"
#include "study/peaks.h"

namespace thermosl {

struct Course {
  double end = 0, time = 0;
  int steps = -1;  ///< the state at t = 0 is step 0
  bool finished = false;
  Pace pace;
  Peaks peaks;
  Json latest;  ///< the summary of the last step, without its peaks
  /// What each observer must remember, under its name.
  Json notes = Json::object();
  GrowthPace growth;  ///< only with damage

  /// The summary of the last step, with its peaks.
  [[nodiscard]] Json summary() const {
    Json all = latest;
    if (!all.is_null()) all["peaks"] = peaks.json(latest);
    return all;
  }
  [[nodiscard]] Json json() const;
  static Course from(const Json& stored);
};

}  // namespace thermosl
