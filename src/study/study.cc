#include "study/study.h"

#include "base/stop.h"
#include "fem/forest_dm.h"
#include "io/atomic_file.h"
#include "io/checkpoint.h"
#include "io/field_files.h"
#include "problem/petsc_options.h"
#include "study/preflight.h"
#include "study/record.h"
#include "study/refinement.h"
#include "study/sizes.h"

namespace thermosl {
namespace {

/// A mesh with its solution.
struct Step {
  Step(const Model& model, Forest forest, Warnings& warnings)
      : level(checked_level(model, std::move(forest))), solution(model, *level, &warnings) {}
  std::unique_ptr<Level> level;
  Solution solution;
};

class Study {
 public:
  Study(MPI_Comm comm, const Problem& problem, Outcome& outcome)
      : comm_(comm),
        problem_(problem),
        outcome_(outcome),
        warnings_(comm),
        model_(comm, problem, warnings_),
        tips_(find_tips(model_)),
        record_(model_) {
    for (const auto& warning : problem.warnings) warnings_.add(warning);
  }

  void run() {
    if (problem_.dry_run) say(comm_, plan_text(model_));
    if (!problem_.dry_run) check_size(model_);
    if (problem_.dry_run || problem_.study.asked() || problem_.exact_temperature ||
        problem_.exact_displacement[0]) {
      record_.choose_quantities(rehearse(model_, tips_, warnings_));
    }
    if (problem_.dry_run) return finish_dry_run(model_, warnings_);
    const bool resumed = resume();
    std::unique_ptr<Solver> solver;
    if (!resumed) {
      set_up([&] { return first_forest(model_); });
      solver = std::make_unique<Solver>(step_->solution, seconds_);
      folder_ = std::make_unique<OutputFolder>(comm_, problem_.output);
      folder_->set_aside_earlier();
    }
    try {
      resumed ? write_again() : solve_first(*solver);
      while (!record_.target_met() && std::ssize(record_.levels) < problem_.study.most_levels())
        solve_next();
      conclude();
    } catch (const Error& error) {
      fail(error);
    } catch (const std::exception& error) {
      // Other ranks may not know of this, so nothing collective is left to do.
      outcome_.json = json_text(summary_so_far(explain(error)));
      if (rank_of(comm_) == 0) write_if_possible(*folder_ / "summary.json", outcome_.json);
      throw;
    }
  }

 private:
  [[nodiscard]] bool checkpoints() const {
    return problem_.output_fields && (problem_.study.asked() || problem_.study.restart);
  }

  [[nodiscard]] bool is_study() const {
    return problem_.study.asked() || record_.levels.size() > 1;
  }

  void set_up(const std::function<Forest()>& make_forest) {
    const Stage stage("Mesh", seconds_.mesh);
    auto next = std::make_unique<Step>(model_, make_forest(), warnings_);
    if (step_)
      next->solution.start_from(step_->solution, Transfer(step_->level->space, next->level->space));
    step_ = std::move(next);
    view_if_asked(*step_->level, model_.solves_mechanics ? model_.dim : 1);
  }

  bool resume() {
    const auto path = std::filesystem::path(problem_.output) / "checkpoint.h5";
    std::error_code ignored;
    if (!problem_.study.restart) return false;
    if (!global_max(comm_, static_cast<int>(rank_of(comm_) == 0 &&
                                            std::filesystem::exists(path, ignored)))) {
      say(comm_,
          text("There is no checkpoint in \"%s\", so the run starts afresh.", problem_.output));
      return false;
    }
    if (!problem_.output_fields) {
      throw InputError(
          "-restart: with -output_fields false the stored fields would fall behind the study. "
          "Leave one of the two out.");
    }
    folder_ = std::make_unique<OutputFolder>(comm_, problem_.output);
    const Stage stage("Mesh", seconds_.mesh);
    const Checkpoint checkpoint(path, model_);
    step_ = std::make_unique<Step>(model_, checkpoint.forest(), warnings_);
    checkpoint.read_fields(step_->solution);
    const Solver reads_petsc_options(step_->solution, seconds_);
    record_.levels = Json::parse(checkpoint.record());
    stored_levels_ = record_.levels.size();
    return true;
  }

  /// The earlier run may have ended between its checkpoint and its other files.
  void write_again() {
    say(comm_, text("Going on from %d finished levels in \"%s\".", record_.levels.size(),
                    problem_.output));
    for (std::size_t level = 0; level < record_.levels.size(); ++level)
      say(comm_, record_.row(level));
    step_->level->drop_coarser();
    results_ = evaluate(step_->solution, tips_);
    write_level(false);
  }

  void solve_first(Solver& solver) {
    write_summary(unfinished());
    const Space& space = step_->level->space;
    say(comm_, text("Mesh: %d cells of degree %d in %dD, %d nodes, on %d rank%s",
                    space.forest->global_size(), space.degree, model_.dim, space.global_size(),
                    size_of(comm_), size_of(comm_) > 1 ? "s" : ""));
    solve(solver);
  }

  void solve_next() {
    stop_if_asked(comm_);
    set_up([&] {
      const Space& space = step_->level->space;
      const auto check_growth = [&](double growth) {
        const std::string why =
            too_large(model_, {growth * static_cast<double>(space.forest->global_size()),
                               growth * static_cast<double>(space.global_size())});
        if (!why.empty()) throw RunError("The next level is too large. " + why);
      };
      if (space.forest->max_level() == deepest_level(model_.dim)) {
        throw RunError(text("The study cannot go on: a cell can be split %d times at most.",
                            deepest_level(model_.dim)));
      }
      const bool adaptive = problem_.study.adaptive.value;
      check_growth(adaptive ? 2 : 1 << model_.dim);
      return adaptive ? refine_adaptively(step_->solution, static_cast<int>(record_.levels.size()))
                      : refine_uniformly(*space.forest);
    });
    Solver solver(step_->solution, seconds_);
    solve(solver);
  }

  void solve(Solver& solver) {
    const Effort effort = solver.solve(problem_.grid_sequence);
    if (effort.mechanics.cut_short) {
      warnings_.add(
          "-snes_atol stopped Newton's method with more than 1e-6 of the forces unbalanced, so the "
          "results may be far off. It is an absolute tolerance: leave it out, or scale it to your "
          "units.");
    }
    step_->level->drop_coarser();
    {
      const Stage stage("Results", seconds_.results);
      results_ = evaluate(step_->solution, tips_);
    }
    Json summary = summarise(step_->solution, effort, results_);
    add_costs(summary, comm_, seconds_ - at_last_level_, MPI_Wtime() - last_level_time_);
    at_last_level_ = seconds_, last_level_time_ = MPI_Wtime();
    record_.levels.push_back(summary);
    write_level(checkpoints());
    if (is_study()) say(comm_, record_.row(record_.levels.size() - 1));
  }

  void write_level(bool checkpoint) {
    const Stage stage("Output", seconds_.output);
    if (checkpoint) {
      write_checkpoint(*folder_ / "checkpoint.h5", step_->solution, json_text(record_.levels));
      stored_levels_ = record_.levels.size();
    }
    if (is_study()) {
      folder_->write("study.csv", record_.csv());
      write_summary(unfinished());
    }
    write_lines(*folder_, step_->solution, results_);
    if (problem_.output_fields) write_fields(*folder_, step_->solution);
  }

  [[nodiscard]] std::string how_to_go_on() const {
    if (stored_levels_ == 0) return "";
    return text(
        " The finished levels, %d so far, are kept. To go on, run the same command with -restart.",
        stored_levels_);
  }
  [[nodiscard]] std::string unfinished() const {
    return "The run has not finished: it is still going, or it was killed." + how_to_go_on();
  }

  [[nodiscard]] Json summary_so_far(const std::string& reason) const {
    Json summary = record_.levels.empty() ? Json::object() : record_.levels.back();
    summary.update(summary_head(model_, reason));
    if (!warnings_.all().empty()) summary["warnings"] = warnings_.all();
    if (is_study() && !record_.levels.empty()) summary["study"] = record_.json();
    return summary;
  }

  void write_summary(const std::string& reason) {
    Json summary = summary_so_far(reason);
    add_costs(summary, comm_, seconds_, MPI_Wtime() - start_time_);
    const auto numbers = flatten(summary);
    outcome_ = {json_text(summary), {numbers.begin(), numbers.end()}};
    folder_->write("summary.json", outcome_.json);
  }

  void conclude() {
    warn_of_tips(model_, results_.tips, warnings_);
    if (solved_any()) warn_of_unused(comm_, problem_, warnings_);
    const bool study = is_study();
    say(comm_,
        std::string(study ? "On the last mesh:\n" : "Results:\n") + report(record_.levels.back()));
    if (study) say(comm_, record_.estimates_text());
    if (problem_.study.tolerance && !record_.target_met()) {
      throw RunError(
          text("The study missed its tolerance of %g in %d levels: %s. Raise -study_levels%s.",
               problem_.study.tolerance.value, record_.levels.size(), record_.shortfall(),
               checkpoints() ? ", and give -restart" : ""));
    }
    write_summary("");
    say(comm_, text("Done in %.2f s. The results are in \"%s\": summary.json%s%s%s.",
                    MPI_Wtime() - start_time_, problem_.output, study ? ", study.csv" : "",
                    model_.lines.empty() ? "" : ", a CSV file for each line",
                    problem_.output_fields ? ", and solution.xdmf for ParaView" : ""));
  }
  [[nodiscard]] bool solved_any() const { return last_level_time_ > start_time_; }

  /// Results have begun to change, so even a fault of the input is now a failure of the run.
  [[noreturn]] void fail(const Error& error) {
    std::string reason = error.what();
    if (reason.find("-restart") == std::string::npos) reason += how_to_go_on();
    try {
      write_summary(reason);
    } catch (const Error& second) {
      if (reason.find("Cannot write") == std::string::npos)
        reason += std::string(" ") + second.what();
    }
    throw RunError(reason);
  }

  const double start_time_ = MPI_Wtime();
  double last_level_time_ = start_time_;
  MPI_Comm comm_;
  const Problem& problem_;
  Outcome& outcome_;
  Warnings warnings_;
  const Model model_;
  const std::vector<CrackTip> tips_;
  Record record_;
  Seconds seconds_{.mesh = MPI_Wtime() - start_time_}, at_last_level_;
  std::unique_ptr<OutputFolder> folder_;
  std::unique_ptr<Step> step_;
  Results results_;
  std::size_t stored_levels_ = 0;  ///< in the checkpoint
};

}  // namespace

void run_study(MPI_Comm comm, const Problem& problem, Outcome& outcome) {
  Study(comm, problem, outcome).run();
}

}  // namespace thermosl
