#include "app/writer.h"

#include "io/atomic_file.h"
#include "io/checkpoint.h"
#include "io/field_files.h"

namespace thermosl {

constexpr const char* unfinished = "The run has not finished: it is still going, or it was killed.";

std::unique_ptr<Step> Writer::restore() {
  if (!problem_.study.restart) return {};
  const auto path = std::filesystem::path(problem_.output) / "checkpoint.h5";
  std::error_code ignored;
  if (!global_max(model_.comm, static_cast<int>(rank_of(model_.comm) == 0 &&
                                                std::filesystem::exists(path, ignored)))) {
    say(model_.comm,
        text("There is no checkpoint in \"%s\", so the run starts afresh.", problem_.output));
    return {};
  }
  if (!problem_.output_fields) {
    throw InputError(
        "-restart: with -output_fields false the stored fields would fall behind the study. "
        "Leave one of the two out.");
  }
  folder_.emplace(model_.comm, problem_.output);
  const Stage stage("Mesh", costs_.seconds.mesh);
  const Checkpoint checkpoint(path, model_);
  auto step = std::make_unique<Step>(model_, checkpoint.forest(), warnings_);
  checkpoint.read_fields(step->solution);
  const Solver reads_petsc_options(step->solution, costs_.seconds);
  record_.levels = Json::parse(checkpoint.record());
  stored_levels_ = record_.levels.size();
  return step;
}

void Writer::starts(const Step&) {
  OutputFolder folder(model_.comm, problem_.output, problem_.output_fields);
  folder.set_aside_earlier();
  folder_ = folder;
  write_summary(with_way_on(unfinished));
}

/// A restored step is written again: its run may have ended just after the checkpoint.
void Writer::solved(const Step& step, bool restored) {
  const Stage stage("Output", costs_.seconds.output);
  if (checkpoints() && !restored) {
    write_checkpoint(*folder_ / "checkpoint.h5", step.solution, json_text(record_.levels));
    stored_levels_ = record_.levels.size();
  }
  if (record_.is_study()) {
    folder_->write("study.csv", record_.csv());
    write_summary(with_way_on(unfinished));
  }
  write_lines(*folder_, step.solution, step.results);
  if (problem_.output_fields) write_fields(*folder_, step.solution);
}

std::string Writer::with_way_on(const std::string& reason) const {
  if (stored_levels_ == 0 || reason.find("-restart") != std::string::npos) return reason;
  return text(
      "%s The finished levels, %d so far, are kept. To go on, run the same command with -restart.",
      reason, stored_levels_);
}

Json Writer::summary_so_far(const std::string& reason) const {
  Json summary = record_.levels.empty() ? Json::object() : record_.levels.back();
  summary.update(summary_head(model_, reason));
  if (!warnings_.all().empty()) summary["warnings"] = warnings_.all();
  summary["warning_kinds"] = warnings_.kinds();
  if (record_.is_study() && !record_.levels.empty()) summary["study"] = record_.json();
  return summary;
}

void Writer::write_summary(const std::string& reason) {
  Json summary = summary_so_far(reason);
  add_costs(summary, model_.comm, costs_.seconds, MPI_Wtime() - costs_.start);
  const auto numbers = flatten(summary);
  summary_.json = json_text(summary), summary_.values = {numbers.begin(), numbers.end()};
  folder_->write("summary.json", summary_.json);
}

void Writer::fail(const Error& error) {
  if (!folder_) throw error;
  std::string reason = with_way_on(error.what());
  try {
    write_summary(reason);
  } catch (const Error& second) {
    if (reason.find("Cannot write") == std::string::npos) reason += text(" %s", second.what());
  }
  throw RunError(reason);
}

void Writer::fail_alone(const std::exception& error) {
  if (!folder_) return;
  summary_.json = json_text(summary_so_far(explain(error)));
  if (rank_of(model_.comm) == 0) write_if_possible(*folder_ / "summary.json", summary_.json);
}

}  // namespace thermosl
