// J and K along each front: the reported points, and the tests of whether the mesh is fine enough.
#include "fracture/front_domain.h"
#include "fracture/front_spans.h"
#include "fracture/loading.h"
#include "model/elastic_constants.h"
#include "model/joints.h"

namespace thermosl {
namespace {

/// A front is reported at its mesh's vertices, and between them until it has this many points.
constexpr int least_points = 96;
/// J is a square of the Ks, so an error of 1% in them parts the two by 2%.
constexpr double most_spread = 0.01, most_mismatch = 0.02;
/// The coarseness above which J is as a rule more than 3% low, and K half of that. Every domain
/// shares that error.
constexpr double most_coarseness = 0.04;
/// The opening gives K only to some 5% on a good mesh, so twice that shows a bad one.
constexpr double most_opening_mismatch = 0.1;
/// K is in doubt if shorter spans would change it by this fraction of its peak.
constexpr double most_unresolved_variation = 0.03;
/// An end is singular if the front slants by this angle, and K rises by this fraction of its peak
/// over the span at that end.
constexpr double least_slant = degrees(15), least_rise = 0.1;
/// Of the peak of K. A finer mesh changes an end's value by up to twice what shorter spans do.
constexpr double most_change_at_end = 0.015;

/// Finer cells at the front alone do not help where the error is that of the cells around them.
constexpr const char* cure_for_the_tube =
    "Raise -dm_refine or -degree, or let the mesh's cells grow more slowly away from the front";

/// Collective. At each station, in its axes: those of the front's own material, or of another.
std::vector<Moduli> moduli_along(const CrackFront& front, const Solution& solution,
                                 const Material* other = nullptr) {
  const FrontCurve& curve = front.curve;
  std::vector<TreePoint> places;
  for (int i = 0; i <= curve.segments(); ++i) {
    const int e = std::min(i, curve.segments() - 1) / FrontCurve::per_edge;
    const FrontEdge& edge = front.edges[e];
    places.push_back({edge.part.tree, edge.reference(1.0 * i / FrontCurve::per_edge - e)});
  }
  const auto temperatures = temperatures_for_moduli(solution, places);
  std::vector<Moduli> moduli;
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Place place{curve.stations[i].x, temperatures[i]};
    Moduli there = moduli_at(solution.model.material(places[i].tree), place);
    try {
      const Unwatched outside_its_region(*solution.model.problem.scope);
      if (other) there = moduli_at(*other, place);
    } catch (const InputError&) {
      // Its formulas need not hold there, and any moduli serve away from the front.
    }
    moduli.push_back(there.in_axes(curve.stations[i].axes));
  }
  return moduli;
}

std::vector<NearTipFields> fields_of(const std::vector<Moduli>& stations) {
  std::vector<NearTipFields> fields;
  for (const Moduli& moduli : stations) {
    const bool repeats = !fields.empty() && fields.back().moduli().equals(moduli);
    fields.push_back(repeats ? fields.back() : NearTipFields(moduli));
  }
  return fields;
}

/// Collective. Empty where the near-tip field is not the linear one of a single material.
FrontFields fields_along(const CrackFront& front, const Solution& solution) {
  const Model& model = solution.model;
  FrontFields fields;
  if (front.along_interface || !model.law(front.edges[0].part.tree).linear()) return {};
  for (const auto& entry : front.tube) {
    const int material = model.material_of[entry.first];
    if (front.crossings.empty() || fields.of_material.contains(material)) continue;
    if (!model.law(entry.first).linear()) return {};
    fields.of_material[material] =
        fields_of(moduli_along(front, solution, &model.materials[material]));
  }
  fields.own = fields_of(moduli_along(front, solution));
  return fields;
}

/// Collective.
bool has_unsymmetric_half(const CrackFront& front, const Solution& solution) {
  const Model& model = solution.model;
  if (!front.halved) return false;
  if (model.any_solid(&Constitution::prestrained) ||
      model.any_solid(&Constitution::directional_expansion)) {
    const int e = static_cast<int>(front.edges.size()) / 2;
    const Station& station = front.curve.stations[std::size_t{FrontCurve::per_edge} * e];
    const TreePoint place{front.edges[e].part.tree, front.edges[e].reference(0)};
    const Place there{station.x, temperatures_at(solution, {&place, 1})[0]};
    if (!is_symmetric_strain(
            model, to_axes(station.axes, free_strain_of(model.material(place.tree), there))))
      return true;
  }
  if (!model.anisotropic) return false;
  return !std::ranges::all_of(moduli_along(front, solution),
                              [](const Moduli& at) { return at.is_symmetric_across(1); });
}

class FrontFitter {
 public:
  FrontFitter(FrontDomain& domain, const Surroundings& surroundings, const Solution& solution,
              bool keeps_places)
      : gauge_(domain.gauge),
        front_(domain.front),
        curve_(front_.curve),
        solution_(solution),
        model_(solution.model),
        degree_(solution.level.space.degree),
        all_fields_(fields_along(front_, solution)),
        fields_(all_fields_.own),
        forces_(forces_on(domain, surroundings, solution, all_fields_, keeps_places)),
        spans_(model_, front_, forces_, degree_) {}

  void report(FrontResult& result) const {
    const std::vector<double> breaks = spans_.best_breaks();
    const PiecewiseFit fit = spans_.fit_with(breaks);
    result.has_K = !fields_.empty();
    if (!result.has_K)
      result.why_no_K = front_.along_interface ? front_at_interface : nonlinear_tip;
    result.crosses_interface = !front_.along_interface && !front_.crossings.empty();
    std::vector<FrontSample> inner;
    const int edges = static_cast<int>(front_.edges.size()),
              parts = 2 * ((least_points / 2 + edges - 1) / edges);
    double largest_J = 1e-300, largest_K = 1e-300, mismatch = 0;
    for (int i = 0; i < edges * parts + !curve_.closed; ++i) {
      const int e = std::min(i / parts, edges - 1);
      const auto [point, place, values] = point_at(fit, e, 1.0 * i / parts - e);
      result.points.push_back(point);
      largest_J = std::max(largest_J, std::abs(point.J));
      largest_K = std::max(largest_K, length(point.K));
      if (spans_.near_surface(place.segment)) continue;
      if (!spans_.near_interface(place.segment)) inner.push_back({place, point.K});
      if (result.has_K) mismatch = std::max(mismatch, std::abs(point.J - J_of(point.K, place, e)));
      result.J_spread = std::max(result.J_spread, range_of(values[0]));
      for (int k = 1; k < 4; ++k) result.K_spread = std::max(result.K_spread, range_of(values[k]));
    }
    result.stations = {result.points[0], middle_point(fit),
                       result.points[curve_.closed ? 0 : result.points.size() - 1]};
    result.J_spread /= largest_J;
    result.K_spread /= largest_K;
    const double radius = *std::max_element(front_.radius.begin(), front_.radius.end());
    result.idle = largest_J < negligible_release * forces_.energy / (radius * curve_.length());
    if (result.idle) return;
    result.uncertain_end = oblique_end(result.points, largest_J);
    result.warning = warning(std::max(result.J_spread, result.K_spread), mismatch / largest_J);
    if (result.warning.empty()) result.warning = unresolved_variation(breaks, fit);
    if (!result.warning.empty() || !result.has_K) return;
    if (result.uncertain_end.empty()) result.uncertain_end = sensitive_end(breaks, fit, largest_K);
    if (inner.empty()) return;
    if (!gauge_) gauge_.emplace(front_, solution_.level.space, inner);
    const auto [difference, x] = gauge_->largest_difference(solution_.displacement, fields_, inner);
    if (difference <= most_opening_mismatch * largest_K) return;
    result.warning = text("K near %s differs by %.2g%% from what the crack's opening gives. %s",
                          position_text(x, 3), 100 * difference / largest_K, cure_for_the_tube);
  }

 private:
  struct FittedPoint {
    FrontPoint point;
    FrontPlace place;
    InDomains values;
  };
  /// At the fraction t of the edge e.
  [[nodiscard]] FittedPoint point_at(const PiecewiseFit& fit, int e, double t) const {
    const FrontEdge& edge = front_.edges[e];
    const Vector3 x = model_.mesh().maps[edge.part.tree](edge.reference(t));
    const FrontPlace place = curve_.place_of(x, std::span(&e, 1));
    const double s = e == 0 && t == 0 ? 0 : place.s;
    const InDomains values = with_K(fit(s), place, e);
    const Vector3 K(mean_of(values[1]), mean_of(values[2]), mean_of(values[3]));
    return {{{edge.part.tree, edge.reference(t)}, x, s, mean_of(values[0]), K}, place, values};
  }

  [[nodiscard]] FrontPoint middle_point(const PiecewiseFit& fit) const {
    const double s = curve_.length() / 2;
    int i = 0;
    // At a vertex, the edge that follows counts, as it does for the fit.
    while (curve_.stations[i + 1].s < s * (1 + 1e-9)) ++i;
    const double segments =
        i + (s - curve_.stations[i].s) / (curve_.stations[i + 1].s - curve_.stations[i].s);
    const int e = i / FrontCurve::per_edge;
    return point_at(fit, e, std::max(segments / FrontCurve::per_edge - e, 0.0)).point;
  }

  [[nodiscard]] const std::vector<NearTipFields>& fields_at_edge(int e) const {
    return all_fields_.in(model_.material_of[front_.edges[e].part.tree]);
  }

  /// Turns the interaction integrals into K.
  [[nodiscard]] InDomains with_K(InDomains values, const FrontPlace& place, int e) const {
    for (int domain = 0; domain < 3 && !fields_.empty(); ++domain) {
      const Vector3 integrals(values[1][domain], values[2][domain], values[3][domain]);
      const Vector3 K = interpolated_by(fields_at_edge(e), place, [&](const NearTipFields& at) {
        return at.K_of_integrals(integrals);
      });
      for (int k = 0; k < 3; ++k) values[1 + k][domain] = front_.halved && k > 0 ? 0 : K[k];
    }
    return values;
  }

  [[nodiscard]] double J_of(const Vector3& K, const FrontPlace& place, int e) const {
    return interpolated_by(fields_at_edge(e), place,
                           [&](const NearTipFields& at) { return at.J_of(K); });
  }

  /// Where the ligament is a wedge between the front and the surface, the singularity at the end is
  /// stronger than that of K. The root of J stands for K, which not every front has.
  [[nodiscard]] std::string oblique_end(const std::vector<FrontPoint>& points,
                                        double largest_J) const {
    const auto size = [&](const FrontPoint& at) { return std::sqrt(std::abs(at.J) / largest_J); };
    for (int end = 0; end < 2; ++end) {
      if (front_.slant[end] < least_slant || front_.mirrored[end]) continue;
      const FrontPoint& last = end ? points.back() : points.front();
      const double depth = spans_.surface_layer(end);
      const FrontPoint inner = std::ranges::min(points, {}, [&](const FrontPoint& point) {
        return std::abs(std::abs(point.distance - last.distance) - depth);
      });
      if (size(last) - size(inner) < least_rise) continue;
      return text(
          "A crack front meets the surface at %s, %.0f degrees from its normal. K and J grow "
          "without bound towards that point, so the values within %.2g of it depend on the mesh. K "
          "at the end is %.2g times that at this distance. Use the values further inside, or shape "
          "the flaw so that it meets the surface at right angles.",
          position_text(last.x, 3), front_.slant[end] / degrees(1), depth,
          size(last) / size(inner));
    }
    return "";
  }

  /// The value at a surface is extrapolated, so a steep K makes it depend on the spans further in.
  [[nodiscard]] std::string sensitive_end(const std::vector<double>& breaks,
                                          const PiecewiseFit& fit, double largest_K) const {
    const std::vector<double> halved = spans_.halved_between_ends(breaks);
    if (curve_.closed || halved.size() == breaks.size()) return "";
    const PiecewiseFit finer = spans_.fit_with(halved);
    for (int end = 0; end < 2; ++end) {
      if (front_.mirrored[end] || front_.cut[end]) continue;
      const int e = end * (static_cast<int>(front_.edges.size()) - 1);
      const FrontPoint point = point_at(fit, e, end).point;
      const double change = length(point_at(finer, e, end).point.K - point.K) / largest_K;
      if (change <= most_change_at_end) continue;
      return text(
          "A crack front meets the surface at %s, where K varies too quickly to be extrapolated. "
          "It may be off by %.2g%% of the largest K there. Use the values further inside, or mesh "
          "the crack more finely.",
          position_text(point.x, 3), 200 * change);
    }
    return "";
  }

  /// Says where shorter spans, which the cells around the front are too large for, would give
  /// another K. Its integrals are used if there are any, and else J, which changes twice as much.
  [[nodiscard]] std::string unresolved_variation(const std::vector<double>& breaks,
                                                 const PiecewiseFit& fit) const {
    const std::vector<double> halved = spans_.halved_breaks(breaks);
    if (halved.size() == breaks.size()) return "";
    const PiecewiseFit finer = spans_.fit_with(halved);
    const bool has_K = !fields_.empty();
    const double peak = has_K ? spans_.peaks_of(fit)[1] : 2 * spans_.peaks_of(fit)[0];
    double largest = 0;
    Vector3 where;
    for (int i = 0; i <= curve_.segments(); ++i) {
      const Station& station = curve_.stations[i];
      if (spans_.near_surface(i) || spans_.near_interface(i)) continue;
      const InDomains before = fit(station.s), after = finer(station.s);
      for (int k = has_K ? 1 : 0; k < (has_K ? 4 : 1); ++k) {
        const double change = std::abs(mean_of(after[k] - before[k])) / peak;
        if (change <= largest) continue;
        largest = change;
        where = station.x;
      }
    }
    if (largest <= most_unresolved_variation) return "";
    return text("%s near %s varies too quickly for the cells, and may be off by %.2g%%. %s",
                has_K ? "K" : "J", position_text(where, 3), (has_K ? 100 : 200) * largest,
                cure_for_the_tube);
  }

  [[nodiscard]] std::string warning(double spread, double mismatch) const {
    int worst = 0;
    for (int i = 0; i < curve_.segments(); ++i) {
      if (spans_.coarseness(i) > 1.001 * spans_.coarseness(worst)) worst = i;
    }
    if (spans_.coarseness(worst) > most_coarseness) {
      const int more =
          static_cast<int>(std::ceil(std::log2(spans_.coarseness(worst) / most_coarseness)));
      return text("the cells near %s are too large for J and K. Raise -refine_tips by %d%s",
                  position_text(curve_.stations[worst].x, 3), more,
                  degree_ == 1 ? ", or give -degree 2" : "");
    }
    if (spread > most_spread && mismatch < std::max(most_mismatch, 3 * spread)) {
      return text("the domains of J and K give a spread of %.2g%%. %s", 100 * spread,
                  cure_for_the_tube);
    }
    if (mismatch <= most_mismatch) return "";
    return text("J differs by %.2g%% from what the Ks give. %s", 100 * mismatch, cure_for_the_tube);
  }

  std::optional<OpeningGauge>& gauge_;
  const CrackFront& front_;
  const FrontCurve& curve_;
  const Solution& solution_;
  const Model& model_;
  const int degree_;
  const FrontFields all_fields_;
  const std::vector<NearTipFields>& fields_;
  const FrontForces forces_;
  const FrontSpans spans_;
};

}  // namespace

struct FrontGeometry {
  explicit FrontGeometry(const Model& model)
      : surroundings(model),
        fronts(find_crack_fronts(model, surroundings)),
        domains(fronts.size()) {}

  const Surroundings surroundings;
  const std::vector<CrackFront> fronts;
  std::vector<std::optional<FrontDomain>> domains;  ///< each is made when it is first needed
};

std::vector<FrontResult> integrate_along_fronts(const Solution& solution, KeptFronts* kept) {
  const Model& model = solution.model;
  if (model.dim != 3 || !solution.mechanics || model.mesh().fronts.empty()) return {};
  const Event event("TipIntegrals");
  const KeptFronts geometry = kept && *kept ? *kept : std::make_shared<FrontGeometry>(model);
  if (kept) *kept = geometry;
  std::vector<FrontResult> results;
  for (const CrackFront& front : geometry->fronts) {
    std::optional<FrontDomain>& domain = geometry->domains[results.size()];
    const FrontCurve& curve = front.curve;
    FrontResult& result =
        results.emplace_back(FrontResult{curve.length(), curve.closed, front.mirrored, front.cut,
                                         curve.stations[curve.segments() / 2].x, front.refusal});
    if (front.refusal.empty() && has_unsymmetric_half(front, solution))
      result.refusal = unsymmetric_solid;
    if (!result.refusal.empty()) continue;
    // The pressure of contact is known only to the rank that has the face.
    if (!domain) domain.emplace(front, solution.level, !solution.mechanics->contact);
    FrontFitter(*domain, geometry->surroundings, solution, kept != nullptr).report(result);
    if (!kept) domain.reset();
  }
  return results;
}

}  // namespace thermosl
