#include "study/peaks.h"

namespace thermosl {
namespace {

/// Four values lie on a smooth crest if their two second differences agree within this factor.
/// At a kink or on a plateau they do not, and a cubic would overshoot.
constexpr double smooth_ratio = 4;

void offer(Peaks::Peak& peak, double value, double time) {
  // On a plateau, the first time counts.
  if (value > peak.value + 1e-12 * std::abs(peak.value)) peak.value = value, peak.time = time;
}

/// Looks for a crest of the cubic through the window, between one of its times and the next.
void interpolate(Peaks::Track& track, int interval) {
  const auto& w = track.window;
  if (w.size() < 4) return;
  std::array<double, 4> c{};  // Newton's divided differences
  for (int i = 0; i < 4; ++i) c[i] = w[i].second;
  double second = 0;
  for (int order = 1; order < 4; ++order) {
    if (order == 3) second = c[3];
    for (int i = 3; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (w[i].first - w[i - order].first);
  }
  if (!(second / c[2] < smooth_ratio && second / c[2] > 1 / smooth_ratio)) return;
  const double sign = c[2] < 0 ? 1 : -1;
  const auto cubic = [&](double t) {
    return sign *
           (c[0] + (t - w[0].first) * (c[1] + (t - w[1].first) * (c[2] + (t - w[2].first) * c[3])));
  };
  double a = w[interval].first, b = w[interval + 1].first;
  for (int step = 0; step < 50; ++step) {
    const double left = std::lerp(a, b, 0.4), right = std::lerp(a, b, 0.6);
    cubic(left) < cubic(right) ? a = left : b = right;
  }
  offer(track.peaks[sign < 0], cubic(a), a);
}

bool has_peaks(const std::string& key) {
  static const std::set<std::string> fixed{"format", "ranks", "time", "steps"};
  return !fixed.contains(key);
}

}  // namespace

void Peaks::add(const Json& step) {
  const double time = step["time"];
  for (const auto& [key, value] : flatten(step)) {
    if (!has_peaks(key)) continue;
    const auto [entry, is_new] =
        tracks.try_emplace(key, Track{{{{value, time, {}}, {-value, time, {}}}}, {}, true});
    Track& track = entry->second;
    for (int end = 0; end < 2; ++end) {
      offer(track.peaks[end], end ? -value : value, time);
      if (track.peaks[end].time != time || !key.starts_with("extremes.") || !is_quantity(key))
        continue;
      const auto dot = key.rfind('.');
      step["extremes"][key.substr(9, dot - 9)]["at_" + key.substr(dot + 1)].get_to(
          track.peaks[end].place);
    }
    if (!is_quantity(key)) continue;
    if (track.window.size() == 4)
      track.window.erase(track.window.begin()), track.first_window = false;
    track.window.emplace_back(time, value);
    if (track.first_window) interpolate(track, 0);
    interpolate(track, 1);
  }
}

void Peaks::turn(bool jumps) {
  for (auto& [key, track] : tracks) {
    interpolate(track, 2);
    track.window.erase(track.window.begin(),
                       track.window.end() - (jumps || track.window.empty() ? 0 : 1));
    track.first_window = true;
  }
}

Json Peaks::nested(const Json& node, const std::string& key) const {
  Json result;
  if (tracks.contains(key) && node.is_number()) {
    Track track = tracks.at(key);
    interpolate(track, 2);
    const auto& [most, least] = track.peaks;
    result = {{"max", most.value},
              {"time_of_max", most.time},
              {"min", 0 - least.value},
              {"time_of_min", least.time}};
    if (!most.place.empty()) result.update({{"at_max", most.place}, {"at_min", least.place}});
  }
  if (!node.is_structured() || (key.starts_with("fronts.") && key.ends_with(".points")))
    return result;
  for (const auto& item : node.items()) {
    Json inner = nested(item.value(), key.empty() ? item.key() : key + "." + item.key());
    if (inner.is_null()) continue;
    (node.is_array() ? result[std::stoul(item.key())] : result[item.key()]) = std::move(inner);
  }
  return result;
}

Json Peaks::json(const Json& step) const { return nested(step, ""); }

}  // namespace thermosl
