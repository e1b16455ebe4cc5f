#include "study/course.h"

namespace thermosl {

Json Course::json() const {
  Json stored{{"end", end},
              {"time", time},
              {"steps", steps},
              {"finished", finished},
              {"peaks", nlohmann::json(peaks.tracks)},
              {"corner", peaks.corner},
              {"latest", latest},
              {"notes", notes}};
  if (latest.contains("crack_energy")) stored["growth"] = nlohmann::json(growth);
  if (pace.step > 0) {
    stored["pace"] = {{"step", pace.step},
                      {"low", pace.low},
                      {"high", pace.high},
                      {"stored", pace.stored},
                      {"met_a_jump", pace.met_a_jump}};
  }
  return stored;
}

Course Course::from(const Json& stored) {
  Course course{stored["end"],    stored["time"], stored["steps"], stored["finished"], {}, {},
                stored["latest"], stored["notes"]};
  nlohmann::json(stored["peaks"]).get_to(course.peaks.tracks);
  course.peaks.corner = stored.value("corner", 0.0);
  if (stored.contains("growth")) nlohmann::json(stored["growth"]).get_to(course.growth);
  if (stored.contains("pace")) {
    const Json& pace = stored["pace"];
    course.pace = {pace["step"],   pace["low"],        pace["high"],
                   pace["stored"], pace["met_a_jump"], course.steps};
  }
  return course;
}

}  // namespace thermosl
