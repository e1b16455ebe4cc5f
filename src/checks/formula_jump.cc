// The integrals at a tip differentiate the material's formulas, and so miss a jump in one.
#include <numbers>

#include "checks/checks.h"

namespace thermosl {
namespace {

/// The domain is searched along a polar grid with this many steps each way.
constexpr int grid = 48;
/// A difference that survives so many halvings of a step is a jump.
constexpr int halvings = 24;
/// A jump by a smaller share of the formula's range in the domain does no harm.
constexpr double harmless_jump = 1e-3;

std::optional<Vector3> jump_between(const Expression& formula, Vector3 a, Vector3 b, double least) {
  double at_a = formula(a), at_b = formula(b);
  for (int k = 0; k < halvings && std::abs(at_a - at_b) > least; ++k) {
    const Vector3 middle = 0.5 * (a + b);
    const double value = formula(middle);
    if (std::abs(value - at_a) > std::abs(value - at_b)) {
      b = middle, at_b = value;
    } else {
      a = middle, at_a = value;
    }
  }
  return std::abs(at_a - at_b) > least ? std::optional(a) : std::nullopt;
}

/// A jump across the crack itself is none, so the grid is cut there.
std::optional<Vector3> jump_around(const Expression& formula, const CrackTip& tip) {
  const auto at = [&](int ring, int ray) {
    const double angle = 2 * std::numbers::pi * ((ray + 0.4) / grid - 0.5);
    return tip.x + tip.radius * (ring + 1) / grid *
                       (std::cos(angle) * tip.ahead +
                        std::sin(angle) * Vector3(-tip.ahead[1], tip.ahead[0]));
  };
  double low = formula(at(0, 0)), high = low;
  for (int n = 0; n < grid * grid; ++n) {
    const double value = formula(at(n / grid, n % grid));
    low = std::min(low, value), high = std::max(high, value);
  }
  const double least = harmless_jump * (high - low) + 1e-9 * std::abs(high);
  for (int n = 0; n < grid * grid; ++n) {
    const int ring = n / grid, ray = n % grid;
    for (const Vector3& next :
         {at(std::min(ring + 1, grid - 1), ray), at(ring, std::min(ray + 1, grid - 1))}) {
      const auto jump = jump_between(formula, at(ring, ray), next, least);
      if (jump && std::abs(tip.angle_to(next) - tip.angle_to(at(ring, ray))) < std::numbers::pi)
        return jump;
    }
  }
  return {};
}

}  // namespace

bool check_formulas(const Model& model, const CrackTip& tip, Warnings& warnings) {
  using M = Material;
  const Material& material = model.material(tip.place.tree);
  const bool heated = model.has_temperature() && !material[M::expansion].zero();
  for (const int property : {M::lambda, M::mu, M::young, M::poisson, M::temperature, M::expansion,
                             M::reference_temperature}) {
    const Expression& formula = material[property];
    if (formula.constant() || !tip.refusal.empty() || (property >= M::temperature && !heated))
      continue;
    std::optional<Vector3> jump;
    try {
      jump = jump_around(formula, tip);
    } catch (const InputError&) {
      continue;  // the solve says so, if it meets such a place too
    }
    if (!jump) continue;
    warnings.add(
        Trouble::formula_jump,
        text("%s jumps at %s, inside the domains of the tip at %s, so its J is wrong on any mesh. "
             "Draw each side as a region, and give it its own value with -region_NAME_.",
             formula.origin(), position_text(*jump), position_text(tip.x)));
    return true;
  }
  return false;
}

}  // namespace thermosl
