// Where the points and lines lie.
#include <algorithm>

#include "base/error.h"
#include "model/model.h"

namespace thermosl {
namespace {

std::vector<Vector3> positions(const Model& model, const Named<std::vector<double>>& named,
                               int count) {
  const int given = static_cast<int>(named.value.size()), wanted = count * model.dim;
  if (given != wanted) {
    throw InputError(text("%s: %d numbers are expected in %dD, but there are %d.%s", named.origin,
                          wanted, model.dim, given,
                          given > wanted ? decimal_comma_advice("0,5") : ""));
  }
  std::vector<Vector3> result(count);
  for (int i = 0; i < given; ++i) result[i / model.dim][i % model.dim] = named.value[i];
  return result;
}

std::string extent_text(const CoarseMesh& mesh) {
  Vector3 low = mesh.maps[0].nodes()[0], high = low;
  for (const TreeMap& map : mesh.maps) {
    for (const Vector3& x : map.nodes()) {
      for (int d = 0; d < 3; ++d) {
        low[d] = std::min(low[d], x[d]);
        high[d] = std::max(high[d], x[d]);
      }
    }
  }
  return text("The mesh lies between %s and %s.", position_text(low, mesh.dim),
              position_text(high, mesh.dim));
}

/// On an interface, only the lowest-numbered region counts.
Probe probe_at(const Model& model, const Vector3& x, const std::string& origin,
               Warnings& warnings) {
  const Location location = locate(model.mesh(), x);
  if (location.on_crack()) {
    warnings.add(origin +
                 " touches a crack, where it takes the face to the left of the crack's direction.");
  }
  Probe probe{x, 0, location.left};
  int lowest = std::numeric_limits<int>::max();
  for (const auto& place : probe.places) lowest = std::min(lowest, model.region_of[place.tree]);
  std::erase_if(probe.places,
                [&](const TreePoint& place) { return model.region_of[place.tree] != lowest; });
  return probe;
}

}  // namespace

void place_probes(Model& model, Warnings& warnings) {
  for (const auto& [key, point] : model.problem.points) {
    const Probe& probe = model.points[point.name] =
        probe_at(model, positions(model, point, 1)[0], point.origin, warnings);
    if (probe.places.empty()) {
      throw InputError(text("%s: the point %s is outside the body. %s", point.origin,
                            position_text(probe.x, model.dim), extent_text(model.mesh())));
    }
  }
  for (const auto& [key, line] : model.problem.lines) {
    const auto ends = positions(model, line, 2);
    const Vector3 along = ends[1] - ends[0];
    if (length(along) == 0)
      throw InputError(line.origin + ": the line has no length. Use -point_NAME for a point.");
    auto& samples = model.lines[line.name];
    const int count = model.problem.line_samples;
    for (int i = 0; i < count; ++i) {
      const double t = i / (count - 1.0);
      Probe probe = probe_at(model, ends[0] + t * along, line.origin, warnings);
      probe.distance = t * length(along);
      if (!probe.places.empty()) samples.push_back(std::move(probe));
    }
    if (samples.empty()) {
      throw InputError(
          text("%s: the line is outside the body. %s", line.origin, extent_text(model.mesh())));
    }
    if (std::ssize(samples) < count) {
      warnings.add(line.origin + " is partly outside the body. Its file leaves those samples out.");
    }
  }
}

}  // namespace thermosl
