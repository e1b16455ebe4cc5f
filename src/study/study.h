// The loop over meshes: solve, evaluate, refine. A single solve is a study of one level.
#pragma once

#include "study/record.h"

namespace thermosl {

/// The time that a run has taken.
struct Costs {
  double start = MPI_Wtime();
  Seconds seconds;
};

/// A mesh with its solution and what that reports.
struct Step {
  Step(const Model& model, Forest forest, Warnings& warnings);
  std::unique_ptr<Level> level;
  Solution solution;
  Results results;
};

/// Watches a loop, which itself writes and prints nothing. Each call is collective.
struct Observer {
  virtual ~Observer() = default;
  /// The input is in order, and the first solve is about to start.
  virtual void starts(const Step&) = 0;
  /// The step is solved, or else `restored`, and is the last of the record.
  virtual void solved(const Step&, bool restored) = 0;
};

/// All of it is collective.
class Study {
 public:
  Study(const Model& model, const std::vector<CrackTip>& tips, Warnings& warnings, Costs& costs)
      : record(model), model_(model), tips_(tips), warnings_(warnings), costs_(costs) {}
  /// Goes on from a `restored` step, if there is one, until the study has its target or its levels.
  void run(std::unique_ptr<Step> restored, std::vector<Observer*> observers);

  Record record;
  std::unique_ptr<Step> step;  ///< the last
  int levels_solved = 0;

 private:
  void solve_on(const std::function<Forest()>& make_forest);
  [[nodiscard]] Forest refined() const;

  const Model& model_;
  const std::vector<CrackTip>& tips_;
  Warnings& warnings_;
  Costs& costs_;
  std::vector<Observer*> observers_;
};

}  // namespace thermosl
