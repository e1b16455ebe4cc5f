#pragma once

#include "io/report.h"
#include "study/study.h"

namespace thermosl {

/// Tells the terminal how a study goes.
class Printer : public Observer {
 public:
  Printer(const Model& model, const Record& record) : model_(model), record_(record) {}

  void starts(const Discretisation& discretisation) override {
    const Space& space = discretisation.level->space;
    const int ranks = size_of(model_.comm);
    say(model_.comm, text("Mesh: %d cells of degree %d in %dD, %d nodes, on %d rank%s",
                          space.forest->global_size(), space.degree, model_.dim,
                          space.global_size(), ranks, ranks > 1 ? "s" : ""));
    if (!model_.has_damage) return;
    const auto [least, most] = std::ranges::minmax(model_.damage_lengths);
    say(model_.comm,
        text("Damage: its length is %.4g%s", least, most > least ? text(" to %.4g", most) : "") +
            (model_.problem.damage_cells > 0
                 ? text(", and cells will be refined to %.4g where it comes",
                        least / model_.problem.damage_cells)
                 : ""));
  }
  void stepped(const Discretisation&, const TimeStepInfo& info) override {
    constexpr double seconds_between_lines = 5;
    const TimeState& state = record_.time_state;
    const double now = MPI_Wtime();
    if (state.steps == 0 || !clock_) clock_ = Clock{now, now, state.time, state.steps};
    if (state.steps == 0 && record_.levels.empty()) note_start();
    const double step = state.time - std::exchange(clock_->time, state.time);
    constexpr double notable_loss = 0.05;
    if (info.lost_energy_fraction > notable_loss && !record_.is_study()) {
      say(model_.comm, text("At t = %.5g a crack runs by itself. It sets free %.0f%% of the stored "
                            "energy that no crack takes up, and that inertia would.",
                            state.time, 100 * *info.lost_energy_fraction));
    }
    const bool asked = info.stored && !record_.is_study() && !model_.problem.time.output_every;
    if (!(asked || now - clock_->line > seconds_between_lines) || state.steps == clock_->steps)
      return;
    // Steps cost more as cracks grow, so with damage only the last ones count.
    const double cost = (now - clock_->start) / (state.steps - clock_->steps);
    if (model_.has_damage) {
      clock_->start = now;
      clock_->steps = state.steps;
    }
    clock_->line = now;
    // Steps that have grown so far will as a rule go on growing.
    const double longest = Stepping(model_, static_cast<int>(record_.levels.size())).longest;
    const double left = state.end - state.time;
    const double growing = std::max(step, 1e-6 * state.time) / state.time;
    const double steps_left = std::max(
        left / longest, step > 0.02 * state.time ? std::log(state.end / state.time) / growing
                                                 : left / std::max(step, state.time / state.steps));
    say(model_.comm, text("Step %5d: t = %-11.5g dt = %-9.3g", state.steps, state.time, step) +
                         (model_.has_damage ? text(" crack area %-9.4g %d cells,",
                                                   state.latest.value("crack_area", 0.0),
                                                   state.latest.value("cells", std::int64_t()))
                                            : "") +
                         (info.last ? "" : text(" about %.0f s left", steps_left * cost)));
  }
  void solved(const Discretisation&, bool restored) override {
    const std::size_t count = record_.levels.size();
    if (restored)
      say(model_.comm,
          text("Going on from %d finished levels in \"%s\".", count, model_.problem.output));
    for (std::size_t level = restored ? 0 : count - 1; level < count; ++level) {
      if (restored || record_.is_study()) say(model_.comm, record_.row(level));
    }
  }
  void results() const {
    const Json& last = record_.levels.back();
    say(model_.comm, text("%s%s:\n%s", record_.is_study() ? "On the last mesh" : "Results",
                          model_.in_time ? text(" at t = %g, after %d steps",
                                                record_.time_state.time, record_.time_state.steps)
                                         : "",
                          report(last)));
    if (model_.in_time) say(model_.comm, "Peaks in time:\n" + report_of_peaks(last));
    if (record_.is_study()) say(model_.comm, record_.estimates_text());
  }
  void done(double seconds) const {
    say(model_.comm, text("Done in %.2f s. The results are in \"%s\": summary.json%s%s%s%s.",
                          seconds, model_.problem.output, model_.in_time ? ", history.csv" : "",
                          record_.is_study() ? ", study.csv" : "",
                          model_.curves.empty() ? "" : ", a CSV file for each line",
                          model_.problem.output_fields ? ", and solution.xdmf for ParaView" : ""));
  }

 private:
  struct Clock {
    double start, line, time;  ///< the first two by the wall
    int steps;
  };
  void note_start() const {
    if (model_.stores_heat && Stepping(model_, 0).fixed && !record_.is_study())
      say(model_.comm,
          "Note: the steps are fixed, so nothing bounds their error. A study measures it.");
  }

  std::optional<Clock> clock_;
  const Model& model_;
  const Record& record_;
};

}  // namespace thermosl
