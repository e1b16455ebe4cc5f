#pragma once

#include "study/point_loads.h"
#include "study/study.h"

namespace thermosl {

/// Tells the terminal how a study goes.
class Printer : public Observer {
 public:
  Printer(const Model& model, const Record& record) : model_(model), record_(record) {}

  void starts(const Step& step) override {
    const Space& space = step.level->space;
    const int ranks = size_of(model_.comm);
    say(model_.comm, text("Mesh: %d cells of degree %d in %dD, %d nodes, on %d rank%s",
                          space.forest->global_size(), space.degree, model_.dim,
                          space.global_size(), ranks, ranks > 1 ? "s" : ""));
  }
  void solved(const Step&, bool restored) override {
    const std::size_t count = record_.levels.size();
    if (restored)
      say(model_.comm,
          text("Going on from %d finished levels in \"%s\".", count, model_.problem.output));
    for (std::size_t level = restored ? 0 : count - 1; level < count; ++level) {
      if (restored || record_.is_study()) say(model_.comm, record_.row(level));
    }
  }
  void results() const {
    say(model_.comm, (record_.is_study() ? "On the last mesh:\n" : "Results:\n") +
                         report(record_.levels.back()));
    const auto numbers = flatten(record_.levels.back());
    if (const std::string note = PointLoads(model_, {numbers.begin(), numbers.end()}).note();
        !note.empty())
      say(model_.comm, note);
    if (record_.levels.back().contains("fronts") && !record_.is_study() &&
        model_.uniform_level == 0 && model_.problem.degree < 3) {
      say(model_.comm,
          "Note: one large cell beside a front can shift K there by 2 or 3%, in all domains alike. "
          "-dm_refine 1 or -degree 3 removes that, and a study measures it.");
    }
    if (record_.is_study()) say(model_.comm, record_.estimates_text());
  }
  void done(double seconds) const {
    say(model_.comm, text("Done in %.2f s. The results are in \"%s\": summary.json%s%s%s.", seconds,
                          model_.problem.output, record_.is_study() ? ", study.csv" : "",
                          model_.lines.empty() ? "" : ", a CSV file for each line",
                          model_.problem.output_fields ? ", and solution.xdmf for ParaView" : ""));
  }

 private:
  const Model& model_;
  const Record& record_;
};

}  // namespace thermosl
