// Matches settings with the catalogue.
#include "problem/problem.h"

#include <algorithm>
#include <numeric>

#include "base/error.h"
#include "problem/catalogue.h"
#include "problem/petsc_options.h"

namespace thermosl {
namespace {

constexpr std::size_t longest_name = 240;

struct Match {
  const Section* section = nullptr;
  const Option* option = nullptr;
  std::string name;
};

/// The longest pattern wins: bc_top_ambient_temperature is not the temperature of top_ambient.
Match find_option(const std::string& typed) {
  const std::string lower = lower_case(typed);
  Match best;
  for (const auto& section : catalogue()) {
    for (const auto& option : section.options) {
      if (option.name == lower) return {&section, &option, ""};
      const auto at = option.name.find("NAME");
      if (at == std::string::npos) continue;
      const std::string head = option.name.substr(0, at), tail = option.name.substr(at + 4);
      if (lower.size() <= at + tail.size() || !lower.starts_with(head) || !lower.ends_with(tail) ||
          (best.option && best.option->name.size() > option.name.size())) {
        continue;
      }
      // -point_A keeps its capital; -POINT_TIP is in capitals as a whole, and names "tip".
      const std::string& spelling = typed.starts_with(head) ? typed : lower;
      best = {&section, &option, spelling.substr(at, lower.size() - at - tail.size())};
    }
  }
  return best;
}

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const auto best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter != b[j])});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

/// What people who know other codes may try, where the nearest spelling would mislead.
std::string in_our_words(std::string name) {
  static const std::map<std::string, std::string> ours = {{"e", "young"},
                                                          {"nu", "poisson"},
                                                          {"alpha", "expansion"},
                                                          {"beta", "limit_beta"},
                                                          {"a", "limit_a"},
                                                          {"k", "conductivity"},
                                                          {"mesh", "dm_plex_filename"},
                                                          {"order", "degree"},
                                                          {"o", "output"},
                                                          {"v", "version"},
                                                          {"refine", "dm_refine"},
                                                          {"temp", "temperature"},
                                                          {"t", "temperature"},
                                                          {"flux", "heat_flux"},
                                                          {"displacement_x", "ux"},
                                                          {"displacement_y", "uy"},
                                                          {"displacement_z", "uz"}};
  std::replace(name.begin(), name.end(), '-', '_');
  const bool named = name.starts_with("bc_") || name.starts_with("region_");
  for (const auto& [theirs, word] : ours) {
    if (name == theirs || (named && name.ends_with("_" + theirs)))
      return name.substr(0, name.size() - theirs.size()) + word;
  }
  return name;
}

/// The nearest of our names and its distance. NAME is filled from the words after the first.
std::pair<std::size_t, std::string> nearest_option(const std::string& typed) {
  std::vector<std::string> names;
  const auto start = typed.find('_') + 1;
  for (auto end = start + 1; start > 0 && end <= typed.size() && names.size() < 6; ++end) {
    if (end == typed.size() || typed[end] == '_') names.push_back(typed.substr(start, end - start));
  }
  std::pair<std::size_t, std::string> best{std::string::npos, ""};
  const auto consider = [&](const std::string& name, std::size_t penalty) {
    const bool cut_short = penalty == 0 && typed.size() > 3 && name.starts_with(typed);
    const auto distance =
        std::min(edit_distance(typed, name), cut_short ? 3 : longest_name) + penalty;
    if (distance < best.first) best = {distance, name};
  };
  for (const auto& section : catalogue()) {
    for (const auto& option : section.options) {
      const auto at = option.name.find("NAME");
      if (at == std::string::npos) {
        consider(option.name, 0);
        continue;
      }
      // Any text fits NAME, so a pattern must start nearly as typed to count as near.
      const bool far = edit_distance(typed.substr(0, start), option.name.substr(0, at)) > 2;
      for (const auto& name : names) {
        consider(std::string(option.name).replace(at, 4, name), far ? longest_name : 2);
      }
    }
  }
  return best;
}

void read_option(Problem& problem, const Match& match, const Setting& setting, bool is_default) {
  Value value(setting, match.name, is_default);
  match.option->read(problem, value);
  if (match.section->defines_problem)
    problem.identity[lower_case(setting.name)] = value.canonical();
}

void pass_to_petsc(Problem& problem, const Setting& setting) {
  const std::string name = lower_case(setting.name);
  const auto [distance, nearest] = nearest_option(in_our_words(name));
  if (!has_petsc_prefix(name) || (distance <= 2 && name.size() > 4)) {
    throw InputError(text("%sunknown option -%s. Did you mean -%s? -help lists all options.",
                          setting.place(), setting.name, nearest));
  }
  problem.petsc_settings.push_back(in_petsc_form(setting));
}

void check_combinations(Problem& problem) {
  const StudyOptions& study = problem.study;
  if (study.tolerance && !study.quantities) {
    throw InputError(study.tolerance.origin +
                     ": say which quantity it is for, such as -study_quantity tips.0.J");
  }
  if (!study.asked() && (study.quantities || study.adaptive.value)) {
    throw InputError((study.quantities ? study.quantities.origin : study.adaptive.origin) +
                     ": say when the study ends, with -study_levels or -study_tolerance.");
  }
  auto& points = problem.quadrature_points;
  if (!points) points.value = problem.degree + 1;
  if (points.value <= problem.degree) {
    throw InputError(text("%s: degree %d needs at least %d, or cells can deform without energy.",
                          points.origin, problem.degree, problem.degree + 1));
  }
  problem.identity["quadrature_points"] = std::to_string(points.value);
  if (problem.output.empty()) {
    problem.output = "results/" + (problem.stem.empty() ? "thermosl" : problem.stem);
  }
}

}  // namespace

Problem make_problem(const std::vector<Setting>& settings) {
  Problem problem;
  for (const auto& section : catalogue()) {
    for (const auto& option : section.options) {
      if (option.fallback.empty()) continue;
      read_option(problem, {&section, &option, ""}, {option.name, option.fallback, "", 0}, true);
    }
  }
  std::map<std::string, const Setting*> last;
  for (const auto& setting : settings) {
    const Setting* earlier = std::exchange(last[lower_case(setting.name)], &setting);
    if (earlier && earlier->file.empty() && lower_case(setting.name).starts_with("crack_")) {
      problem.warnings.push_back(
          setting.origin() +
          " is given twice, and only the last counts. Put all cracks in one list.");
    }
    if (earlier && !setting.file.empty() && earlier->file == setting.file &&
        earlier->value != setting.value && lower_case(setting.name) != "options_file") {
      problem.warnings.push_back(text("%s was already given on line %d. The later value counts.",
                                      setting.origin(), earlier->line));
    }
  }
  for (const auto& setting : settings) {
    if (setting.name.size() > longest_name) {
      throw InputError(
          text("%san option's name has at most %d characters.", setting.place(), longest_name));
    }
    const std::string name = lower_case(setting.name);
    if (last[name] != &setting && name != "options_file") continue;
    problem.settings[name] = setting;
    if (const Match match = find_option(setting.name); match.option) {
      read_option(problem, match, setting, false);
    } else {
      pass_to_petsc(problem, setting);
    }
  }
  check_combinations(problem);
  return problem;
}

}  // namespace thermosl
