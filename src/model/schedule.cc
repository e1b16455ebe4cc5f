#include "model/schedule.h"

#include <numeric>

#include "base/error.h"
#include "problem/switches.h"

namespace thermosl {
namespace {

/// Spread unevenly over the run, so that no period hides between them.
constexpr int even_samples = 8192;
/// Around the centre of a pulse, each sample is twice as near as the last.
constexpr int ladder = 40;
constexpr std::size_t most_corners = 1000000, most_centres = 2000, most_places = 12;
/// Times that differ by this share are one, and this far from a corner formulas are on one side.
constexpr double same_time = 4e-15, beside_corner = 1e-14;
/// A formula jumps if it changes by this share of its range across a corner.
constexpr double least_jump = 1e-6;

void sort_times(std::vector<double>& times) {
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
}

/// The levels that lie between two values.
std::vector<double> levels_between(const Switch& of, double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  if (of.kind != Switch::whole_number) {
    return {std::lower_bound(of.levels.begin(), of.levels.end(), low),
            std::lower_bound(of.levels.begin(), of.levels.end(), high)};
  }
  std::vector<double> whole(static_cast<std::size_t>(
      std::min<double>(std::ceil(high) - std::ceil(low), most_corners + 1)));
  std::iota(whole.begin(), whole.end(), std::ceil(low));
  return whole;
}

}  // namespace

Schedule::Schedule(const Model& model, double theta)
    : model_(model), end_(model.problem.time.end.value) {
  const AtTime restores(model, 0);
  const Unwatched trials(*model.problem.scope);
  samples_ = {0, beside_corner * end_, end_};
  for (int i = 0; i < even_samples; ++i)
    samples_.push_back(end_ * (i + std::fmod(0.618034 * (i + 1), 1)) / even_samples);
  sort_times(samples_);
  corners_ = {{0}, {end_}};
  model.for_formulas([&](const Expression& formula, const std::vector<Part>&) {
    if (formula.has_time()) find_corners(formula);
  });
  std::stable_sort(corners_.begin(), corners_.end(),
                   [](auto& a, auto& b) { return a.time < b.time; });
  const auto same = [&](const Corner& a, const Corner& b) {
    return b.time - a.time <= (a.time > 0 ? same_time * b.time : beside_corner * end_);
  };
  corners_.erase(std::unique(corners_.begin(), corners_.end(), same), corners_.end());
  corners_.back().time = end_;

  model.for_formulas([&](const Expression& formula, const std::vector<Part>& parts) {
    if (formula.has_time()) add_signals(formula, parts, theta);
  });
  double last_jump = 0;
  for (Corner& corner : corners_) {
    const double near = beside_corner * (corner.time > 0 ? corner.time : end_);
    for (const Signal& s : signals_) {
      const double before = value_of(*s.formula, s.place, std::max(corner.time - near, 0.0)),
                   after = value_of(*s.formula, s.place, std::min(corner.time + near, end_));
      if (std::abs(after - before) > least_jump * s.range)
        corner.jumps = true, corner.felt_at_once |= s.felt_at_once;
    }
    corner.last_jump = last_jump = corner.jumps ? corner.time : last_jump;
  }
}

/// Not a number where it has no value. The run says so if it gets there.
double Schedule::value_of(const Expression& formula, const Place& place, double time) const {
  model_.set_time(time);
  try {
    return formula.at(place);
  } catch (const InputError&) {
    return std::numeric_limits<double>::quiet_NaN();
  }
}

void Schedule::find_corners(const Expression& formula) {
  for (const Switch& each : switches_of(formula, model_.problem.scope)) {
    const auto at = [&](double time) { return value_of(each.value, {}, time); };
    std::vector<double> roots;
    double before = at(samples_[0]);
    for (std::size_t i = 1; i < samples_.size() && roots.size() <= most_corners; ++i) {
      const double first = std::exchange(before, at(samples_[i]));
      if (std::isnan(first + before)) continue;
      for (const double level : levels_between(each, first, before)) {
        double a = samples_[i - 1], b = samples_[i];
        for (double middle = (a + b) / 2; middle > a && middle < b && b > beside_corner * end_;
             middle = (a + b) / 2)
          ((at(middle) > level) == (first > level) ? a : b) = middle;
        roots.push_back(std::abs(at(a) - level) <= std::abs(at(b) - level) ? a : b);
      }
    }
    if (each.kind == Switch::centre && roots.size() > most_centres) continue;
    if (corners_.size() + roots.size() > most_corners) {
      throw InputError(
          text("%s has more than %d corners in time, and each takes a step. Smooth it, or shorten "
               "the run.",
               formula.origin(), most_corners));
    }
    for (const double root : roots) {
      if (each.kind != Switch::centre) corners_.push_back({root});
      samples_.insert(samples_.end(), {root * (1 - beside_corner), root * (1 + beside_corner)});
      for (int k = 12; k < ladder && roots.size() <= most_centres; ++k)
        samples_.insert(samples_.end(), {root - std::ldexp(end_, -k), root + std::ldexp(end_, -k)});
    }
    std::erase_if(samples_, [&](double time) { return time < 0 || time > end_; });
    sort_times(samples_);
  }
}

void Schedule::add_signals(const Expression& formula, const std::vector<Part>& parts,
                           double theta) {
  bool through_heat = false;
  for (const Boundary& boundary : model_.boundaries) {
    for (const Expression* thermal : boundary.conditions.thermal())
      through_heat |= thermal == &formula;
  }
  for (const Material& m : model_.materials)
    through_heat |= &formula >= &m[Material::conductivity] && &formula <= &m[Material::heat_source];
  const std::size_t first = signals_.size(),
                    count = formula.has_position() ? std::min(parts.size() * 3, most_places) : 1;
  double range = 0;
  for (std::size_t k = 0; k < count && !parts.empty(); ++k) {
    const Part& part = parts[k * parts.size() / count];
    Vector3 reference = part.middle(model_.dim);
    for (int d = 0; d < model_.dim; ++d) {
      if (!part.fixes(d))
        reference[d] = std::fmod(0.618034 * static_cast<double>(k + 1) * (d + 1.3), 1);
    }
    Signal signal{&formula,
                  {model_.mesh().maps[part.tree](reference), theta},
                  !(through_heat && model_.stores_heat)};
    double low = std::numeric_limits<double>::infinity(), high = -low;
    for (const double time : samples_) {
      const double value = signal.values.emplace_back(value_of(formula, signal.place, time));
      low = std::fmin(low, value), high = std::fmax(high, value);
    }
    range = std::max({range, high - low, 1e-9 * std::abs(high)});
    signals_.push_back(std::move(signal));
  }
  for (std::size_t s = first; s < signals_.size(); ++s) signals_[s].range = range;
}

std::pair<Schedule::Corner, Schedule::Corner> Schedule::around(double time) const {
  const auto next = std::partition_point(corners_.begin() + 1, corners_.end() - 1,
                                         [&](const Corner& corner) { return corner.time <= time; });
  return {next[-1], *next};
}

double Schedule::longest_step(double start, double step, double share) const {
  const AtTime restores(model_, 0);
  const Unwatched trials(*model_.problem.scope);
  const double from = start + 2 * beside_corner * (start > 0 ? start : end_);
  const auto first = std::upper_bound(samples_.begin(), samples_.end(), from) - samples_.begin();
  const auto bends = [&](const Signal& s) {
    const double to = (start + step) * (1 - 2 * beside_corner),
                 a = value_of(*s.formula, s.place, from), b = value_of(*s.formula, s.place, to);
    for (auto i = first; i < std::ssize(samples_) && samples_[i] < to; ++i) {
      if (std::abs(s.values[i] - std::lerp(a, b, (samples_[i] - from) / (to - from))) >
          share * s.range)
        return true;
    }
    return false;
  };
  while (std::any_of(signals_.begin(), signals_.end(), bends)) step *= 0.7;
  return step;
}

}  // namespace thermosl
