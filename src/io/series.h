// The stored times of a run: a file for each in series/, and solution.xdmf for all.
#pragma once

#include "io/field_files.h"
#include "io/summary.h"

namespace thermosl {

/// `frames` lists them, and a checkpoint keeps it. All of it is collective.
class Series {
 public:
  Series(const OutputFolder& folder, const Model& model, Json& frames)
      : folder_(folder), model_(model), frames_(frames) {}

  /// Writes the present time. The mesh goes in only if the last frame had another.
  void add(const Solution& solution, const Results& results, int number);
  /// Writes solution.xdmf, and removes the files of frames that are not listed.
  void publish() const;

 private:
  const OutputFolder& folder_;
  const Model& model_;
  Json& frames_;
};

}  // namespace thermosl
