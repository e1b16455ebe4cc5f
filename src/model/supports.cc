#include "model/supports.h"

#include "base/error.h"

namespace thermosl {
namespace {

bool holds_any(const Boundary& boundary, int width) {
  for (int c = 0; c < width; ++c) {
    if (boundary.held(width, c)) return true;
  }
  return false;
}

/// Collective. Pairs each held local unknown with each boundary that holds it.
std::vector<std::pair<int, const Boundary*>> holders(const Model& model, const Space& space,
                                                     int width) {
  std::vector<std::pair<int, const Boundary*>> pairs;
  for (const Boundary& boundary : model.boundaries) {
    if (!holds_any(boundary, width)) continue;
    for (const int node : space.nodes_in(boundary.parts)) {
      for (int c = 0; c < width; ++c) {
        if (boundary.held(width, c)) pairs.emplace_back(node * width + c, &boundary);
      }
    }
  }
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

}  // namespace

std::vector<int> held_unknowns(const Model& model, const Space& space, int width) {
  std::vector<int> unknowns;
  for (const auto& pair : holders(model, space, width)) {
    if (unknowns.empty() || unknowns.back() != pair.first) unknowns.push_back(pair.first);
  }
  return unknowns;
}

Supports::Supports(const Model& model, const Space& space, int width, Warnings* warnings)
    : model_(model), space_(space), width_(width) {
  const auto pairs = holders(model, space, width);
  double largest = 0, worst = 0;
  std::string conflict;
  agree(space.comm(), [&] {
    for (const auto& [unknown, boundary] : pairs) {
      const Vector3 x = space.position(unknown / width);
      const Expression& formula = boundary->held(width, unknown % width);
      const double value = formula(x);
      Held& held = held_[unknown];
      largest = std::max(largest, std::abs(value));
      if (!held.by.empty() && std::abs(value - held.value) > worst) {
        worst = std::abs(value - held.value);
        conflict = text(
            "%s and %s hold different values where they meet, at %s. Their mean is held there.",
            held.by[0]->held(width, unknown % width).origin(), formula.origin(),
            position_text(x, space.dim));
      }
      held.by.push_back(boundary);
      held.value += (value - held.value) / static_cast<double>(held.by.size());
    }
  });
  if (!warnings) return;
  const double worst_of_all = global_max(space.comm(), worst);
  if (worst_of_all <= 1e-9 * global_max(space.comm(), largest)) return;
  broadcast(space.comm(), conflict,
            global_max(space.comm(), worst == worst_of_all ? rank_of(space.comm()) : 0));
  warnings->add(conflict);
}

std::vector<int> Supports::unknowns() const {
  std::vector<int> result;
  result.reserve(held_.size());
  for (const auto& entry : held_) result.push_back(entry.first);
  return result;
}

void Supports::impose(Field& field) const {
  for (const auto& [unknown, held] : held_) field[unknown] = held.value;
}

double Supports::mean_value() const {
  std::array<double, 2> sums{};
  for (const auto& [unknown, held] : held_) {
    if (unknown / width_ < space_.owned()) sums = {sums[0] + held.value, sums[1] + 1};
  }
  sum_each(space_.comm(), sums);
  return sums[0] / std::max(sums[1], 1.0);
}

std::map<std::string, Vector3> Supports::reactions(const double* residual) const {
  std::map<std::string, Vector3> sums;
  for (const Boundary& boundary : model_.boundaries) {
    if (holds_any(boundary, width_)) sums[boundary.name];
  }
  for (const auto& [unknown, held] : held_) {
    if (unknown / width_ >= space_.owned()) break;
    for (const Boundary* boundary : held.by) {
      sums[boundary->name][unknown % width_] +=
          residual[unknown] / static_cast<double>(held.by.size());
    }
  }
  sums.erase("");
  for (auto& entry : sums) sum_each(space_.comm(), entry.second);
  return sums;
}

}  // namespace thermosl
